export {
  buildNdpAnnouncement,
  parseNdpAnnouncement,
  FEEDBACK,
  MIMO_CONTROL,
  type MimoControl,
  type SoundingStation,
  type NdpAnnouncement,
} from "../../../src/frames/sounding.js";
