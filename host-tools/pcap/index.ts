/**
 * Captures for Wireshark: pcap and pcapng files of 802.11 frames, and the radiotap header that says how each was
 * sent. It turns a TXVECTOR, a board's received frame or a decoded PPDU into packets, and packets back into
 * transmissions. What is in a frame is left to `src/frames`.
 */
export { type Heard, listen, type ListenOptions } from "./capture.js";
export { MAX_BLOCK_BYTES, MAX_INTERFACES, MAX_PACKET_BYTES } from "./container.js";
export {
  type AirMpdu,
  type AirPpdu,
  type AirUser,
  type ContentChannel,
  ppduAsDecoded,
  ppduAsReceived,
  ppduAsSent,
} from "./air-ppdu.js";
export { installExtcap } from "./extcap.js";
export { inject, type InjectOptions, type InjectResult } from "./inject.js";
export { Packetizer, type Sighting } from "./packets.js";
export {
  buildRadiotap,
  type HeMuRadiotap,
  type HeRadiotap,
  parseRadiotap,
  type Radiotap,
  RADIOTAP_FLAG,
  type S1gRadiotap,
  ZERO_LENGTH,
} from "./radiotap.js";
export { recordingPackets } from "./recording.js";
export { replay, type Replayed, type ReplayOptions, vectorOfRadiotap } from "./replay.js";
export { type CapturedPacket, LINK_TYPE, parsePcap, type ReadOptions, readPcap } from "./reader.js";
export { type CaptureFormat, captureHeader, captureRecord, type Packet, PcapFile } from "./writer.js";
