// @ts-check
// Saves a run as an animated GIF. The player draws each frame, so the GIF has the player's camera, marks and theme.

/** @import { Key } from "./render/types.js" */
import { figureSvg, rasterised, saveFile } from "./download.js";
import { Gif } from "./gif.js";

const FRAMES = 60;
/** How long the first frame, each later frame and the last frame stay, in milliseconds. */
const [FIRST_MS, FRAME_MS, LAST_MS] = [700, 80, 2200];
/** The clip is this many pixels wide, unless the pictures on the screen are wider. */
const WIDTH = 900;

/**
 * Records a run as a GIF and saves it. Returns false if the user cancelled.
 * @param {HTMLElement} root
 * @param {SVGElement[]} drawings
 * @param {Key[]} keys the legend entries, which are the same in all frames
 * @param {(place: number) => void} show draws the run at a position on its timeline, from 0 to 1
 * @param {(share: number) => boolean} goOn is told how much is done, and answers false to cancel
 */
export async function saveClip(root, drawings, keys, show, goOn) {
  const scale = Math.max(WIDTH / root.clientWidth, 1);
  /**
   * The clip's size. It is that of the first frame, even if the window changes meanwhile.
   * @type {number[] | undefined}
   */
  let size;
  const shoot = async (/** @type {number} */ place) => {
    show(place);
    const canvas = await rasterised(figureSvg(root, drawings, keys), scale);
    const [width, height] = (size ??= [canvas.width, canvas.height]);
    return /** @type {OffscreenCanvasRenderingContext2D} */ (canvas.getContext("2d")).getImageData(0, 0, width, height);
  };
  const samples = [await shoot(0), await shoot(0.3), await shoot(1)];
  const gif = new Gif(samples[0].width, samples[0].height, samples.map((one) => one.data));
  for (let frame = 0; frame < FRAMES; frame++) {
    if (!goOn(frame / FRAMES)) return false;
    const { data } = await shoot(frame / (FRAMES - 1));
    gif.add(data, frame === 0 ? FIRST_MS : frame === FRAMES - 1 ? LAST_MS : FRAME_MS);
  }
  saveFile(gif.file(), "raygeo.gif");
  return true;
}
