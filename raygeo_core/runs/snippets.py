"""The lines with which other programs write a run's file. The app and the manual show these very lines."""

MATLAB = """\
% doa is N×S×D, X is N×D, R is D×D×N and E is S×D.
for k = 1:K
    nodes(:,:,k) = X; rotations(:,:,:,k) = R; events(:,:,k) = E;
    [X, R, E] = your_step(X, R, E, doa);
end
save('run.mat', 'doa', 'nodes', 'rotations', 'events', '-v7')
"""

PYTORCH = """\
steps = []  # doa is (N,S,D), X is (N,D), R is (N,D,D) and E is (S,D)
for _ in range(K):
    steps.append([t.detach().cpu().numpy().copy() for t in (X, R, E)])
    X, R, E = your_step(X, R, E, doa)
nodes, rotations, events = map(np.stack, zip(*steps))
np.savez("run.npz", doa=doa.cpu(), nodes=nodes, rotations=rotations, events=events)
"""
