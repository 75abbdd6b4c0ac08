export { installBeamformer, type SoundingOptions, Beamformer } from "../../../src/mac/he/sounding/beamformer.js";
