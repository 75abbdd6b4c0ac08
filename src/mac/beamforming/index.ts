/**
 * Sounding feedback: the contents of HE compressed beamforming and CQI reports, and the arithmetic between their
 * angles and steering matrices, in fixed point. The frames around a report are in `src/frames`; estimating a channel
 * is a receiver's work, and deciding when to sound is the access point's.
 */
export { complexesOf, matrixOfAngles, anglesOfMatrix, steeringOfReport } from "./givens.js";
export {
  type ReportControl,
  type Codebook,
  type BeamformingReport,
  codebookOf,
  angleBits,
  reportTones,
  reportBytes,
  parseBeamformingReport,
  buildBeamformingReport,
  parseCqiReport,
  buildCqiReport,
  type Segment,
  splitReport,
  joinSegments,
} from "./report.js";
export { zeroForce } from "./zero-forcing.js";
