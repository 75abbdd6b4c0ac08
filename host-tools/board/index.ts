/**
 * The host's side of a board. `openBoard` gives the same client for the virtual board, the firmware on XS, the emulator
 * and a serial port. It speaks the serial protocol and leaves all checking and encoding to the firmware.
 */
export { Board } from "./board.js";
export type { BoardSetting, BoardStatus, CapturedFrame, CaptureOptions, LogLine, LogPage } from "./board.js";
export type { FrameReport, Job, Sendable, TransmitOptions, TransmitResult } from "./jobs.js";
export { followLog, type LogEvent } from "./follow-log.js";
export { BoardRestarted, type BoardInfo } from "./link.js";
export { BOARD_KINDS, openBoard, openTransport, type BoardKind, type BoardOptions } from "./open.js";
export type { PacketCounts, PacketStream } from "./packets.js";
export { listPorts, type PortInfo } from "./port.js";
export { transmitToFile, type RecordOptions } from "./record.js";
export { Recorder, type RecorderOptions } from "./recorder.js";
export {
  exportSettings,
  importSettings,
  readSettingsFile,
  settingsFileSchema,
  type SettingsFile,
} from "./settings-file.js";
export { transmitTimed, type TimedFrame } from "./timed.js";
export type { Transport } from "./transport.js";
export type { Transmission } from "../models/front-end.js";
