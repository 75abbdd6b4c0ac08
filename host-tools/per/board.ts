// A board as the signal generator, and three ways to learn what the device under test has received.
import { exec } from "node:child_process";
import { promisify } from "node:util";
import { DeviceError, InputError } from "../../src/base/errors.js";
import { hasAddress, localAddress, parseAddress } from "../../src/frames/address.js";
import { FCS_BYTES } from "../../src/phy/psdu.js";
import type { Board } from "../board/index.js";
import { toHex } from "../files/hex.js";
import { checkPpduSpec, resolvePpdu, type Ppdu, type PpduSpec } from "../ppdu/index.js";
import type { Condition, PacketLink } from "./link.js";
import { ModelledReceiver, type ReceiverModel } from "./simulated.js";

export interface BoardLinkOptions extends ReceiverModel {
  /** The level at the device's antenna connector while the board's gain is 0 dB. */
  referenceDbm: number;
  frequencyHz?: number;
  /** Sends to this MAC address. Without `counter`, the board counts the Acks and Block Acks that come back. */
  dutAddress?: string;
  /** Reads the device's running count of good frames. */
  counter?: () => Promise<number>;
  /** Sets a generator for the rejection tests; undefined turns it off. */
  setInterferer?: (interferer: Condition["interferer"]) => Promise<void>;
}

export interface BoardLink extends PacketLink {
  /** Restores the board's gain, and turns the interferer off. */
  close(): Promise<void>;
}

const OWN_ADDRESS = localAddress(1);
const DATA = 0x08;
const ACKS = [0xd4, 0x94];
const RECEIVER_AT = 4;
/** Covers SIFS and the slowest Ack, which is at 1 MHz and MCS 10. */
const ACK_WAIT_MS = 3;
const GAP_US = 1000;
const COMMAND_TIMEOUT_MS = 60_000;

/** The same PPDU with a Data frame for one station. */
function addressedTo(address: string, { length = 0, ...rest }: PpduSpec & { length?: number }): PpduSpec {
  const frame = new Uint8Array(length - FCS_BYTES);
  frame[0] = DATA;
  frame.set([...parseAddress(address), ...OWN_ADDRESS, ...OWN_ADDRESS], RECEIVER_AT);
  return checkPpduSpec({ ...rest, mpdu: toHex(frame), ...(rest.format === "s1g" && { responseIndication: "normal" }) });
}

async function transmit(board: Board, ppdu: Ppdu, count: number, frequencyHz?: number): Promise<void> {
  const { counts } = await board.transmit({ ...ppdu, count, gapUs: GAP_US }, { frequencyHz });
  const sent = counts.sent + counts.late;
  if (sent < count) throw new DeviceError(`the board sent only ${sent} of ${count} test packets`);
}

async function countAcks(board: Board, ppdu: Ppdu, count: number, frequencyHz?: number): Promise<number> {
  const heardHz = await board.startCapture({ format: ppdu.vector.format, bwMhz: ppdu.vector.bwMhz, frequencyHz });
  let acks = 0;
  try {
    for (let packet = 0; packet < count; packet++) {
      await transmit(board, ppdu, 1, heardHz);
      await board.wait(ACK_WAIT_MS);
      const mpdus = (await board.readFrames()).frames.flatMap((frame) => frame.mpdus);
      if (
        mpdus.some(
          ({ bytes, fcsOk }) => fcsOk && ACKS.includes(bytes[0]) && hasAddress(bytes, RECEIVER_AT, OWN_ADDRESS),
        )
      )
        acks++;
    }
  } finally {
    await board.stopCapture();
  }
  return acks;
}

/**
 * The board's gain sets the level. With neither `counter` nor `dutAddress`, what leaves a modelled front-end goes to
 * our own receiver.
 */
export async function boardLink(board: Board, options: BoardLinkOptions): Promise<BoardLink> {
  const { referenceDbm, frequencyHz, dutAddress, counter, setInterferer } = options;
  const { capabilities, fault } = await board.status();
  if (!capabilities) throw new DeviceError(`the front-end has failed its self-test: ${fault}`);
  const isLoop = !counter && dutAddress === undefined;
  if (isLoop && !board.transport.modelled)
    throw new InputError("give --dut or --counter, to learn what the device receives");
  const gainBefore = (await board.settings()).find(({ name }) => name === "gain")?.value ?? 0;
  const receiver = new ModelledReceiver(options);
  const gainFor = ({ levelDbm }: Condition): number => Math.round(levelDbm - referenceDbm);
  let applied: Condition | undefined;

  async function loopBack(ppdu: Ppdu, { interferer }: Condition, count: number): Promise<number> {
    let received = 0;
    board.transport.onTransmission = ({ chains, gainDb }) => {
      const condition = { levelDbm: referenceDbm + gainDb, interferer };
      if (receiver.receives(chains[0], 1000 * ppdu.layout.sampleRateKsps, condition)) received++;
    };
    await transmit(board, ppdu, count, frequencyHz).finally(() => (board.transport.onTransmission = undefined));
    return received;
  }

  return {
    receiver: isLoop ? receiver.description : `${dutAddress ?? "a device"}, by its ${counter ? "counter" : "Acks"}`,
    obstacle(condition): string | undefined {
      const { minGainDb, maxGainDb } = capabilities;
      if (condition.interferer && !setInterferer && !isLoop) return "it needs a second generator: give --interferer";
      if (gainFor(condition) >= minGainDb && gainFor(condition) <= maxGainDb) return undefined;
      return `the board reaches ${referenceDbm + minGainDb} to ${referenceDbm + maxGainDb} dBm; change the attenuator`;
    },
    async send(spec, condition, count): Promise<number> {
      if (condition.levelDbm !== applied?.levelDbm) await board.configure({ gain: gainFor(condition) });
      if (JSON.stringify(condition.interferer) !== JSON.stringify(applied?.interferer))
        await setInterferer?.(condition.interferer);
      applied = condition;
      const ppdu = resolvePpdu(dutAddress === undefined ? spec : addressedTo(dutAddress, spec));
      if (isLoop) return loopBack(ppdu, condition, count);
      if (!counter) return countAcks(board, ppdu, count, frequencyHz);
      const before = await counter();
      await transmit(board, ppdu, count, frequencyHz);
      const received = (await counter()) - before;
      if (received >= 0 && received <= count) return received;
      throw new DeviceError(`the counter moved by ${received} for ${count} packets; it must count only ours`);
    },
    async close(): Promise<void> {
      if (applied) await board.configure({ gain: gainBefore });
      if (applied?.interferer) await setInterferer?.(undefined);
    },
  };
}

async function runCommand(command: string, variables: Record<string, string> = {}): Promise<string> {
  try {
    return (await promisify(exec)(command, { env: { ...process.env, ...variables }, timeout: COMMAND_TIMEOUT_MS }))
      .stdout;
  } catch (error) {
    throw new DeviceError((error as Error).message.trim().replaceAll("\n", ": "));
  }
}

/** A counter that is the last whole number which a shell command prints. */
export const commandCounter = (command: string) => async (): Promise<number> => {
  const number = (await runCommand(command)).match(/\d+/g)?.at(-1);
  if (number === undefined) throw new DeviceError(`the counter's command printed no number: ${command}`);
  return Number(number);
};

/** A generator that a shell command sets from two environment variables. The level is "off" to turn it off. */
export const commandInterferer =
  (command: string) =>
  async (interferer: Condition["interferer"]): Promise<void> => {
    await runCommand(command, {
      PHYXS_INTERFERER_DBM: String(interferer?.levelDbm ?? "off"),
      PHYXS_INTERFERER_OFFSET_HZ: String(interferer?.offsetHz ?? 0),
    });
  };
