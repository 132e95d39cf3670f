// The WGS 84 ellipsoid, as in `scene/ellipsoid.rs`. Here, angles are in radians.

import { length } from "./vector.js";
/** @import { Header } from "./header.js" */
/** @import { Vector } from "./vector.js" */

const [EQUATOR, ECCENTRICITY_SQUARED] = [6_378_137, 0.006_694_379_990_14];

/**
 * The place below a point: its angles, the vertical there, its distances from the axis and from the
 * equator's plane, and the meridian's radius.
 * @param {Vector} point
 */
export function placeBelow([x, y, z]) {
  const [flattened, fromAxis] = [Math.sqrt(1 - ECCENTRICITY_SQUARED), Math.hypot(x, y)];
  const reach = Math.hypot(z, fromAxis * flattened) || 1;
  const rise = z + ((ECCENTRICITY_SQUARED * EQUATOR) / flattened) * (z / reach) ** 3;
  const run = fromAxis - ECCENTRICITY_SQUARED * EQUATOR * ((fromAxis * flattened) / reach) ** 3;
  const [longitude, latitude] = [Math.atan2(y, x), Math.atan2(rise, Math.max(run, 0))];
  const [sin, cos] = [Math.sin(latitude), Math.cos(latitude)];
  const bulge = 1 - ECCENTRICITY_SQUARED * sin * sin;
  const across = EQUATOR / Math.sqrt(bulge);
  /** @type {Vector} */
  const up = [cos * Math.cos(longitude), cos * Math.sin(longitude), sin];
  const foot = [across * cos, across * (1 - ECCENTRICITY_SQUARED) * sin];
  return { longitude, latitude, up, foot, radius: (across * (1 - ECCENTRICITY_SQUARED)) / bulge };
}

/** The way to the sky at `point`, which on a globe follows the ground. @type {(header: Header, point: Vector) => Vector} */
export const upAt = ({ up, globe }, point) =>
  globe && length(point) > 0.9 * EQUATOR ? placeBelow(point).up : up;
