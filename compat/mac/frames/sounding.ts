export {
  buildNdpAnnouncement,
  parseNdpAnnouncement,
  FEEDBACK,
  type MimoControl,
  type SoundingStation,
  type NdpAnnouncement,
} from "../../../src/frames/sounding.js";
export { MIMO_CONTROL } from "../../../src/frames/management.js";
