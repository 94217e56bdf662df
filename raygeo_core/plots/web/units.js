// @ts-check
// Formats lengths as text, as units.py does.

/**
 * A length with two or three digits, in mm, cm or m.
 * @param {number} metres
 */
export function lengthText(metres) {
  if (metres < 0.0095) return metres < 1e-4 ? "under 0.1 mm" : `${(1000 * metres).toFixed(1)} mm`;
  return metres < 0.995 ? `${(100 * metres).toFixed(1)} cm` : `${metres.toFixed(metres < 9.995 ? 2 : metres < 99.95 ? 1 : 0)} m`;
}

/**
 * The axis label for a length of 10 ** `power` metres, such as "10 cm".
 * @param {number} power
 */
export function lengthTick(power) {
  if (power >= 3 || power < -6) return `1e${power} m`.replace("-", "−");
  const [unit, shift] = power >= 0 ? ["m", 0] : power >= -2 ? ["cm", 2] : power >= -3 ? ["mm", 3] : ["µm", 6];
  return `${10 ** (power + shift)} ${unit}`;
}
