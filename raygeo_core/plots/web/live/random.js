// @ts-check
// The streams of NumPy's `default_rng`, so that a seed means the same noise and the same start here as in Python:
// SeedSequence's hash, O'Neill's PCG64 (XSL RR), and Marsaglia and Tsang's ziggurat for normal draws.

const PCG_MULTIPLIER = (2549297995355413924n << 64n) | 4865540595714422341n;
const POOL = 4;

/**
 * A hash of 32-bit words whose key changes with every use.
 * @param {number} key
 * @param {number} step
 */
function hasher(key, step) {
  return (/** @type {number} */ word) => {
    const mixed = Math.imul(word ^ key, (key = Math.imul(key, step)));
    return (mixed ^ (mixed >>> 16)) >>> 0;
  };
}

/**
 * Hashes any number of 32-bit words into the two 128-bit numbers that seed PCG64, as NumPy's SeedSequence does.
 * @param {number[]} words
 */
function seedState(words) {
  const hash = hasher(0x43b0d7e5, 0x931e8875);
  const pool = Array.from({ length: POOL }, (_, k) => hash(words[k] ?? 0));
  const stir = (/** @type {number} */ into, /** @type {number} */ word) => {
    const mixed = Math.imul(0xca01f9dd, pool[into]) - Math.imul(0x4973f715, hash(word));
    pool[into] = mixed ^ (mixed >>> 16);
  };
  for (let from = 0; from < POOL; from++)
    for (let into = 0; into < POOL; into++) if (into !== from) stir(into, pool[from]);
  for (const word of words.slice(POOL)) for (let into = 0; into < POOL; into++) stir(into, word);
  const draw = hasher(0x8b51f9dd, 0x58f38ded);
  return [0, 1].map(() => {
    const [a, b, c, d] = pool.map((word) => BigInt(draw(word)));
    return (b << 96n) | (a << 64n) | (d << 32n) | c;
  });
}

const bell = (/** @type {number} */ x) => Math.exp(-0.5 * x * x);

// Two constants of the ziggurat, whose 256 layers have equal areas.
// Layer 0 is the base with the tail, and the others widen from the top.
const [TAIL, LAYER_AREA] = [3.6541528853610088, 4.928673233974655e-3];
const WIDTHS = Array(256).fill(TAIL);
for (let k = 254; k > 0; k--)
  WIDTHS[k] = Math.sqrt(-2 * Math.log(LAYER_AREA / WIDTHS[k + 1] + bell(WIDTHS[k + 1])));
WIDTHS[0] = LAYER_AREA / bell(TAIL);

export class Random {
  /**
   * A generator equal to NumPy's `default_rng(words)`. With `child`, it equals the spawned generator of that index.
   * @param {number[]} words
   * @param {number} [child]
   */
  constructor(words, child) {
    const padded = child === undefined ? words : [...words, ...Array(POOL - words.length).fill(0), child];
    const [start, sequence] = seedState(padded);
    this.increment = (sequence << 1n) | 1n;
    this.state = this.increment + start;
    /** @type {number[]} */
    this.halves = [];
    this.bits();
  }

  /** 64 random bits. */
  bits() {
    this.state = BigInt.asUintN(128, this.state * PCG_MULTIPLIER + this.increment);
    const [folded, by] = [BigInt.asUintN(64, (this.state >> 64n) ^ this.state), this.state >> 122n];
    return BigInt.asUintN(64, (folded >> by) | (folded << (64n - by)));
  }

  uniform(low = 0, high = 1) {
    return low + (high - low) * (Number(this.bits() >> 11n) / 2 ** 53);
  }

  normal() {
    for (;;) {
      const bits = this.bits();
      const [layer, sign] = [Number(bits & 255n), bits & 256n ? -1 : 1];
      const x = (Number(BigInt.asUintN(52, bits >> 9n)) / 2 ** 52) * WIDTHS[layer];
      const inner = layer === 0 ? TAIL : layer === 1 ? 0 : WIDTHS[layer - 1];
      if (x < inner) return sign * x;
      while (layer === 0) {
        const beyond = -Math.log1p(-this.uniform()) / TAIL;
        if (-2 * Math.log1p(-this.uniform()) > beyond ** 2)
          return (bits & (1n << 17n) ? -1 : 1) * (TAIL + beyond);
      }
      if (this.uniform(bell(WIDTHS[layer]), bell(inner)) < bell(x)) return sign * x;
    }
  }

  /**
   * Draws a von Mises angle with mean 0, by Best and Fisher's rejection method.
   * @param {number} kappa at least 1
   */
  vonMises(kappa) {
    if (kappa > 1e6) return this.normal() / Math.sqrt(kappa);
    const tau = 1 + Math.sqrt(1 + 4 * kappa * kappa);
    const rho = (tau - Math.sqrt(2 * tau)) / (2 * kappa);
    const r = (1 + rho * rho) / (2 * rho);
    for (;;) {
      const z = Math.cos(Math.PI * this.uniform());
      const cosine = (1 + r * z) / (r + z);
      const [c, u] = [kappa * (r - cosine), this.uniform()];
      if (c * (2 - c) >= u || Math.log(c / u) + 1 >= c)
        return (this.uniform() < 0.5 ? -1 : 1) * Math.acos(cosine);
    }
  }

  /** @param {number} count */
  permutation(count) {
    const order = Array.from({ length: count }, (_, k) => k);
    for (let last = count - 1; last > 0;) {
      if (!this.halves.length) {
        const bits = this.bits();
        this.halves = [Number(bits >> 32n), Number(BigInt.asUintN(32, bits))];
      }
      const other = Number(this.halves.pop()) & (0xffffffff >>> Math.clz32(last));
      if (other > last) continue;
      [order[last], order[other]] = [order[other], order[last]];
      last--;
    }
    return order;
  }
}
