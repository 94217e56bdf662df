// @ts-check
// The types that the drawing functions in marks/ receive. Scene points are [x, y, z], and screen points are [x, y].

/** @import { Frame, Label } from "../framing.js" */
/** @import { View } from "./camera.js" */

/**
 * @typedef {object} Pose
 * @property {number[][]} nodes
 * @property {number[][]} turns local-to-world quaternions
 * @property {number[][]} events
 * @property {ArrayLike<number>} [lengths] how long each ray is drawn, node by node
 */

/**
 * What a verdict or a finding names, by index. A pair is a node and an event.
 * @typedef {{ nodes?: number[], events?: number[], pairs?: number[][] }} Culprits
 */

/**
 * What all panels of a storyboard share.
 * @typedef {object} Storyboard
 * @property {number} dim
 * @property {string[]} nodeNames
 * @property {string[]} eventNames
 * @property {string[]} colours of the nodes
 * @property {string} grey
 * @property {string} [unit] of length, or "" where the scene has no scale
 * @property {number[] | null} [room]
 * @property {string[]} [surveyed] the names of the nodes whose x and y are known
 * @property {string} [truthName] the label of the reference layout if it is not the truth, such as "best known"
 * @property {{ plan: boolean }[]} [images]
 */

/**
 * What one picture shows.
 * @typedef {object} Content
 * @property {Pose} pose
 * @property {Pose | null | false} [truth] drawn as ghosts
 * @property {number[][] | null} [doa] unit vectors in each node's own frame, node by node
 * @property {Set<number>} [outliers] indices into `doa`
 * @property {number[][] | null} [regions] three half-axes for each node and then each event
 * @property {Culprits | null} [culprits]
 * @property {number[] | null} [wild] indices into `doa` of the outliers that the method failed to reject
 * @property {boolean} [failed] whether to draw the run as a failure. By default that is so if there are culprits.
 * @property {number[][] | null} [bound] the [node, event] pairs whose ray length is clamped at the minimum λ
 * @property {Polyline[]} [paths]
 * @property {{ at: number[], text: string, colour: string }[] | null} [marks]
 * @property {{ kind: string, index: number } | null | false} [pick] the node or event that is selected
 * @property {{ kind: string, index: number } | null} [hover] the node or event under the pointer
 * @property {boolean} [named] whether all events are named, unless the user switches that off
 * @property {Record<string, boolean>} [switched] the switches that the user has set, by name
 * @property {number} [held] the index of a node that the user is dragging
 * @property {boolean} [rings] whether each node gets a ring-shaped handle for turning it
 * @property {boolean} [floorless] whether to leave out the floor and the scale, because positions are arbitrary
 * @property {boolean} [bare] whether the picture is a thumbnail, which has no text and takes no clicks
 * @property {boolean} [hurried] whether the picture is in motion, and so is drawn with less detail
 * @property {string} [title]
 * @property {string} [subtitle]
 * @property {string} [colour] of the title
 */

/**
 * @typedef {object} Polyline
 * @property {number[][]} points
 * @property {string} colour
 * @property {number} width
 * @property {number} opacity
 * @property {string} [dash]
 * @property {string} [label]
 * @property {number[]} [at] where the label goes. By default that is halfway along the first leg.
 */

/**
 * A node or an event as it falls on the screen.
 * @typedef {object} Spot
 * @property {"nodes" | "events"} kind
 * @property {number} index
 * @property {string} name
 * @property {string} colour
 * @property {number[]} place in the scene
 * @property {number[]} at on the screen
 * @property {number} depth its coordinate along the direction to the eye, so a larger value is nearer
 * @property {number} size the scale factor of its glyph, which is larger for a nearer point
 * @property {number} radius of its glyph, in pixels
 * @property {boolean} inside whether it is within the frame
 * @property {number[] | null} shown where it is drawn: `at`, the frame's edge if it is out of view, or null if nowhere
 * @property {boolean} blamed whether it is a culprit, alone or in a pair
 * @property {boolean} lit whether it is selected or under the pointer, so that its details show
 * @property {boolean} receded whether it is faded, so that the culprits stand out
 * @property {Spot} [host] the node that a blamed event sits on
 */

/**
 * A measured direction as it falls on the screen.
 * @typedef {object} Ray
 * @property {number} node
 * @property {number} event
 * @property {number[]} from where it enters the frame
 * @property {number[]} to where it ends, or leaves the frame
 * @property {number[]} tip
 * @property {number} miss the angle between the ray and the direction to its event, in radians
 * @property {boolean} outlier
 * @property {boolean} chosen true if its own node or event is selected, or if nothing is
 * @property {boolean} lit whether its node or its event is selected or under the pointer
 * @property {boolean} misses whether it is highlighted for its large error
 */

/** @typedef {Label & { colour?: string, style?: string }} Name */

/**
 * The state of one picture while it is being drawn. Marks read it, and may add to `names` and `obstacles`.
 * @typedef {object} Plot
 * @property {View} view
 * @property {Storyboard} data
 * @property {Content} content
 * @property {number} size the scale factor for all glyphs and text
 * @property {Frame} frame
 * @property {Spot[]} nodes
 * @property {Spot[]} events
 * @property {Ray[]} rays
 * @property {boolean} failed
 * @property {boolean} blaming whether the run failed and has a culprit
 * @property {boolean} crowded whether there are too many events to give each an element of its own
 * @property {Name[]} names
 * @property {number[][]} obstacles the discs that labels should not cover, each as x, y and radius
 */

/** @typedef {(plot: Plot) => string} Draw gives a flat list of SVG elements, as text */

/**
 * An entry of the legend. Its icon is SVG in a box of 24 by 16. Icons avoid the nodes' colours, as each means one node.
 * @typedef {{ text: string, icon: string }} Key
 */

/** @typedef {{ name: string, on: boolean }} Switch a checkbox in the player's menu that shows or hides a mark */

/**
 * One layer of a picture, such as the rays or the labels.
 * @typedef {object} Mark
 * @property {Draw} draw
 * @property {(plot: Plot) => (Key | false)[]} [keys] its legend entries, shown only if it has drawn something
 * @property {(plot: Plot) => Switch | false | null | undefined} [switch] its checkbox and default state
 * @property {boolean} [inThumbnail] whether a thumbnail has it too
 */

export {};
