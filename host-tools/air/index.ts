/**
 * Several modelled boards on one simulated channel. `Channel` is the medium, `SharedPort` and `Sockets` let programs
 * reach the boards, and `Air` puts them on one timeline. What the boards do there is left to their firmware.
 */
export { type Air, openAir } from "./air.js";
export type { ChannelPpdu } from "./channel.js";
export type { AirBoardOptions, AirOptions } from "./options.js";
