"""`View`: the display state that is not part of the scene, such as the open page and its tabs.

To add a field, write one line in `View`. The field is then in every link and in every step of a lecture, and a page
reaches it through `pages/session/state.py`. People keep links, so a field never changes its name or meaning.
"""

from typing import Annotated, Literal

from pydantic import Field

from raygeo_core.documents import Document
from raygeo_core.geometry.families import FAMILIES, UNIFORM
from raygeo_core.scenes.scene import MethodName, Seed, Solver

Page = Literal["explore", "compare", "local_minima", "room", "your_data", "experiments", "learn"]
Name = Annotated[str, Field(max_length=200)]
Index = Annotated[int, Field(ge=0, le=10**6)]


class StudyChoices(Document):
    """The settings of a study that is run in the app. None stands for the study's own default."""

    trials: Annotated[int, Field(ge=1)] | None = None
    dim: tuple[Literal[2, 3], ...] | None = None
    solver: Solver | None = None
    methods: tuple[MethodName, ...] | None = None
    reflections: Name | None = None
    seed: Seed | None = None
    nodes: tuple[int, ...] | None = None
    events: tuple[int, ...] | None = None
    noise_deg: tuple[float, ...] | None = None
    rt60_s: tuple[float, ...] | None = None
    layouts: tuple[Name, ...] | None = None
    axes: tuple[Name, ...] | None = None  # the two settings that vary over the traps study's grid


class Pick(Document):
    """What the user clicked in a chart on the Local minima page. The player shows its run or its path."""

    kind: Literal["valley", "joint", "cell"]
    keys: tuple[Index, ...]
    """The numbers that identify what was clicked. A "valley" has the seed of a start that ends in it.
    A "joint" of the tree has the indices of two minima. A "cell" has the indices of the moved point and of the cell.
    """


class View(Document):
    """How a scene is shown. A default of None leaves the choice to the page, which knows the scene."""

    page: Page = "explore"
    present: bool = False
    folds: tuple[Name, ...] = ()  # labels of the expanders that the user has toggled from their default state
    # What the Compare and Local minima pages work on: the scene, the user's own data, or an uploaded run.
    subject: Literal["scene", "own", "run"] = "scene"
    twin: Index = 0  # 0 shows the estimate, and k shows the k-th other layout that fits as well
    lecture: Name = ""  # the lecture that is being given
    slide: Index = 0  # the step of that lecture, counted from 1
    family: Literal[*FAMILIES] = UNIFORM  # type: ignore[valid-type]  # the layouts that Randomise makes

    # The fields of the page Explore.
    beside: MethodName | Literal[""] = ""  # a second method, shown next to the scene's method
    editing: Literal["scene", "start"] = "scene"

    # The fields of the page Compare.
    starts: Literal[10, 30, 100, 500] | None = None

    # The fields of the page Local minima.
    tab: Name | None = None
    more: Name | None = None  # which chart the tab More shows
    film: Literal["run", "way out", "reseat"] = "run"  # what the player shows of a run that failed
    onward: MethodName | None = None  # the method with which the player continues the run
    pick: Pick | None = None
    one_descent: bool = False  # whether `auto` is cut down to one descent from the scene's start
    against: MethodName | None = None  # the second method of the chart "Two methods"
    # For a method with no cost function, the cost that is used to measure the barriers around its result.
    cost: MethodName | None = None
    # The number of random starts for a method that cannot be batched, such as a user's function.
    own_starts: Annotated[int, Field(ge=10, le=5000)] = 30
    # The point that the charts "One point" and "Basins" move. Nodes are numbered first, and then events.
    point: Index | None = None

    # The fields of the page Room.
    pair: tuple[Index, Index] | None = None  # the node and the event whose paths are drawn

    # The fields of the page Your data.
    input: Name | None = None
    own_tab: Name | None = None
    own_picture: Name | None = None
    log_angle: Literal["azimuth", "elevation"] = "azimuth"

    # The fields of the page Experiments.
    study: Name | None = None
    statistic: Name | None = None
    results: Name | None = None  # which results are shown: shipped, own or opened
    trial_method: Name | None = None
    duellists: tuple[MethodName, ...] = ()  # the two methods to compare, if a traps study has more
    cell: Index | None = None  # the cell of the traps study's map whose failed scenes are shown
    failures: tuple[Index, Index] = (0, 0)  # how many failures of each method the user has paged past
    studies: dict[Name, StudyChoices] = Field(default={})  # the settings of each study, by its name

    # The fields of the page Learn.
    lesson: Name | None = None
    step: Annotated[int, Field(ge=1, le=99)] = 1
    knobs: dict[Name, tuple[bool | int | float | Name, ...]] = Field(default={})  # each lesson's knob values
    guesses: dict[Name, Name] = Field(default={})  # the student's guess in each lesson
    challenge: Name | None = None  # the challenge that the user is attempting with the scene on screen


View.added_in = dict.fromkeys(View.model_fields, 4)
StudyChoices.added_in = dict.fromkeys(StudyChoices.model_fields, 4)
