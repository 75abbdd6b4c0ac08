// What the board does for each message of the serial protocol.
import { checkRange } from "../base/errors.js";
import type { Context } from "./extension.js";
import { isLarge, makeJob, type Job } from "./job.js";
import * as messages from "./protocol/messages.js";
import { Answer } from "./protocol/packet.js";
import { answerFor } from "./protocol/server.js";
import { Upload } from "./protocol/upload.js";
import { FIRMWARE_VERSION } from "./version.js";

/** Each answer takes the processor from the frames for milliseconds, so reports go in batches. */
const REPORT_BATCH = 64;
const MAX_OUTPUT_LINES = 128;

function handleBoard(context: Context): void {
  const { board, desk, log, server, settings, shell } = context;
  server.handle(messages.HELLO, () => ({
    firmwareVersion: FIRMWARE_VERSION,
    boardName: board.boardName,
    serialNumber: board.system.serialNumber,
    maxUploadBytes: context.maxUploadBytes,
    runId: server.firstSession,
  }));
  server.handle(messages.STATUS, () => {
    const { frontEnd } = desk;
    desk.heartbeat(0);
    const memory = board.system.memory();
    return {
      frontEnd: frontEnd.name,
      fault: frontEnd.fault ?? "",
      capabilities: frontEnd.working ? JSON.stringify(frontEnd.working.capabilities) : "",
      tsf: frontEnd.tsf(),
      uptimeMs: context.uptimeMs(),
      counts: desk.ledger.counts,
      transmitting: !desk.isIdle,
      heapUsedBytes: memory?.usedBytes ?? 0,
      heapTotalBytes: memory?.totalBytes ?? 0,
      damagedFrames: server.damagedFrames,
      lostConsoleLines: context.lostConsoleLines(),
    };
  });
  server.handle(messages.RESTART, () => (context.restart(), {}));
  server.handleLater(messages.COMMAND, ({ line }, respond) => {
    const lines: string[] = [];
    let lost = 0;
    shell.run(line, {
      print: (text) => void (lines.length < MAX_OUTPUT_LINES ? lines.push(text) : lost++),
      end: (error) => {
        if (lost > 0) lines.push(`(${lost} more lines)`);
        respond(() => ({ lines, error: error ? answerFor(error) : Answer.OK, message: error?.message ?? "" }));
      },
    });
  });
  server.handle(messages.READ_SETTINGS, () => ({
    settings: settings.definitions.map(({ name, initial, help }) => ({
      name,
      value: settings.get(name),
      initial,
      help,
    })),
  }));
  server.handle(messages.WRITE_SETTINGS, ({ changes, reset }) => (settings.update(changes, reset), {}));
  server.handle(messages.READ_LOG, ({ from }) => log.read(from, messages.LOG_BATCH));
}

function handleTransmission({ board, clock, desk, encoder, maxUploadBytes, server }: Context): void {
  const { frontEnd, ledger, transmitter } = desk;
  const upload = new Upload(maxUploadBytes);
  desk.makeRoom = (): void => (upload.forget(), encoder.forget());
  server.handle(messages.UPLOAD, (chunk) => (desk.checkTakesJob(chunk.totalBytes), upload.add(chunk), {}));
  server.handle(messages.TRANSMIT, ({ lastChunk, vectorBytes, payloadBytes, start, ...timing }) => {
    desk.checkTakesJob(lastChunk.totalBytes, isLarge(payloadBytes.length, board.maxUsers));
    upload.add(lastChunk);
    const { vector, payloads } = upload.take(vectorBytes, payloadBytes);
    const schedule = { ...timing, start: messages.START_KINDS[checkRange("the kind of start", start, 0, 2)] };
    const parts = { frontEnd, encoder, maxPayloadBytes: maxUploadBytes, maxUsers: board.maxUsers };
    let job: Job;
    try {
      job = makeJob(vector, payloads, schedule, parts);
    } catch (error) {
      // What is no TXVECTOR can take 17 kB, which the next upload needs.
      upload.forget();
      throw error;
    }
    const firstReport = ledger.reportCount;
    const { firstId } = desk.submit(job);
    // The answer goes first: loading may take longer than the host would wait.
    clock.after(0, () => desk.service());
    return { firstId, firstReport, frequencyKhz: job.frequencyKhz };
  });
  server.handleLater(messages.AWAIT_JOB, ({ firstId, fromReport }, respond) => {
    const progress = transmitter.find(firstId);
    const answer = (): void =>
      respond(() => {
        if (progress.error) throw progress.error;
        return { done: progress.done, counts: progress.counts, tsf: frontEnd.tsf(), ...ledger.reports(fromReport) };
      });
    progress.changeAtReport = fromReport + REPORT_BATCH;
    if (progress.done || ledger.reportCount >= progress.changeAtReport) return answer();
    // By the time that this answers, the next frame has been armed.
    progress.onChange = () => clock.after(0, answer);
  });
  server.handle(messages.STOP, () => (desk.stop(), {}));
}

function handleCapture({ desk, server }: Context): void {
  const { capture, frontEnd } = desk;
  let droppedBefore = 0;
  const droppedByRadio = (): number => (capture.on ? frontEnd.require().framesDropped() : 0);
  server.handle(messages.CAPTURE, ({ on, format, bwMhz, frequencyKhz }) => {
    const tunedKhz = desk.setCapture(on, format, bwMhz, frequencyKhz);
    droppedBefore = droppedByRadio();
    return { frequencyKhz: tunedKhz };
  });
  server.handle(messages.READ_FRAMES, () => {
    frontEnd.require();
    const dropped = capture.dropped + droppedByRadio() - droppedBefore;
    return { tsf: frontEnd.tsf(), dropped, waiting: capture.waiting, frames: capture.take() };
  });
}

export function addHandlers(context: Context): void {
  handleBoard(context);
  handleTransmission(context);
  handleCapture(context);
}
