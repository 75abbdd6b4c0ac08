import type { Command } from "commander";
import { join } from "node:path";
import { parseAddress } from "../../../src/frames/address.js";
import { ETHERNET_HEADER_BYTES } from "../../../src/net/ethernet-port.js";
import { openAir } from "../../air/index.js";
import { transmitToFile, type Board } from "../../board/index.js";
import { decodeRecording } from "../../files/decode-recording.js";
import { parseHex } from "../../files/hex.js";
import { openRecording } from "../../files/recording-reader.js";
import { ppduLabel } from "../../ppdu/encode.js";
import { resolvePpdu, type PpduSpec } from "../../ppdu/index.js";
import { textOfMpdu } from "../../ppdu/payload.js";
import { addBoardOptions, withBoard, type BoardFlags } from "../board-options.js";
import { CheckFailed, print } from "../common.js";

const FRAMES: readonly PpduSpec[] = [
  { format: "s1g", bw: 1, mcs: 4, text: "Hello from 802.11ah" },
  { format: "he-su", bw: 20, mcs: 7, coding: "ldpc", text: "Hello from 802.11ax" },
];

/** Board 0 is the access point. */
const PACKETS = [
  { from: 1, to: 0, text: "Hello from the station" },
  { from: 0, to: 1, text: "Hello from the access point" },
];
/** IEEE 802's first EtherType for local experiments. */
const ETHERTYPE = Uint8Array.of(0x88, 0xb5);

async function showRoundTrip(board: Board, spec: PpduSpec, folder: string): Promise<void> {
  const ppdu = resolvePpdu(spec);
  const { files } = await transmitToFile(board, ppdu, join(folder, spec.format));
  print(`${ppduLabel(ppdu)}: ${files.samples} samples crossed SPI into the front-end model`);
  for await (const { users, evmDb } of decodeRecording(await openRecording(files.metaPath))) {
    const mpdu = users[0]?.mpdus[0];
    if (!mpdu?.fcsOk) continue;
    print(`  payload  "${textOfMpdu(parseHex(mpdu.hex))}", FCS ok`);
    print(`  EVM      ${evmDb.toFixed(1)} dB`);
    print(`  files    ${files.metaPath}, ${files.dataPath}`);
    return;
  }
  throw new CheckFailed(`the frame in ${files.dataPath} did not decode`);
}

/** Two virtual boards, whichever board sent the frames. */
async function showNetwork(folder: string): Promise<void> {
  const pcap = join(folder, "air.pcap");
  const air = await openAir({ boards: ["virtual", "virtual"], pcap });
  try {
    const [accessPoint, station] = air.boards;
    print("two boards on one simulated channel, as `phyxs air virtual virtual` runs them");
    for (const line of [...(await accessPoint.command("ap demo")), ...(await station.command("join demo"))])
      print(`  ${line}`);
    const streams = [await accessPoint.packets(), await station.packets()];
    await air.until(() => streams[1].isUp);
    print(`  associated after ${Math.round(air.nowUs / 1000)} ms`);
    for (const { from, to, text } of PACKETS) {
      const header = [air.addresses[to], air.addresses[from]].map((address) => parseAddress(address));
      await streams[from].send(Buffer.concat([...header, ETHERTYPE, Buffer.from(text)]));
      await air.until(async () => (await streams[to].refresh()).toHost > 0);
      for await (const frame of streams[to]) {
        print(`  ${air.addresses[to]} received "${Buffer.from(frame).toString("utf8", ETHERNET_HEADER_BYTES)}"`);
        break;
      }
    }
  } finally {
    await air.close();
  }
  print(`  capture  ${pcap}`);
}

export function register(program: Command): void {
  const command = program
    .command("demo")
    .description("send an S1G and an HE frame through the firmware, decode them, and let two boards exchange packets")
    .option("--out <folder>", "where the recordings go", "out");
  addBoardOptions(command).action(async (flags: BoardFlags & { out: string }) => {
    // Without --state the board starts from its defaults, whatever was configured before.
    await withBoard(
      flags,
      async (board) => {
        for (const spec of FRAMES) await showRoundTrip(board, spec, flags.out);
      },
      { state: flags.state },
    );
    await showNetwork(flags.out);
  });
}
