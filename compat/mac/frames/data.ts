export {
  writeLlcSnap,
  withLlcSnap,
  amsduBytesWith,
  buildAmsdu,
  visitAmsdu,
  parseAmsdu,
  queueSizeOf,
  bytesOfQueueSize,
  LLC_SNAP_BYTES,
  EXPERIMENTAL_ETHERTYPE,
  type Subframe,
  QUEUE_SIZE_UNKNOWN,
} from "../../../src/frames/data.js";
