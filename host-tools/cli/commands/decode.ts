import type { Command } from "commander";
import { decodeRecording } from "../../files/decode-recording.js";
import { openRecording } from "../../files/recording-reader.js";
import { PcapFile, recordingPackets } from "../../pcap/index.js";
import { CheckFailed, print, printJson } from "../common.js";
import { progress } from "../progress.js";
import { describePpdu } from "../describe-ppdu.js";
import { addInputOptions, inputFromOptions, type InputFlags } from "../input-options.js";
import { addReceiverOptions, receiverFromOptions } from "../receiver-options.js";

interface Flags extends InputFlags {
  json?: boolean;
  pcap?: string;
}

export function register(program: Command): void {
  const command = program
    .command("decode")
    .description("find and decode the PPDUs in a recording")
    .option("--json", "print one JSON object per PPDU")
    .option("--pcap <file>", "also write the frames for Wireshark, as pcap or, by its name, pcapng");
  addReceiverOptions(addInputOptions(command)).action(async (file: string, flags: Flags) => {
    const recording = await openRecording(file, inputFromOptions(flags));
    const bar = progress("decoding");
    const pcap = flags.pcap === undefined ? undefined : new PcapFile(flags.pcap, recording.paths);
    const packetsOf = recordingPackets(recording);
    let found = 0;
    try {
      for await (const ppdu of decodeRecording(recording, { ...receiverFromOptions(flags), onProgress: bar.update })) {
        found++;
        if (process.stdout.isTTY) bar.stop();
        if (flags.json) printJson(ppdu);
        else print(describePpdu(ppdu));
        pcap?.write(packetsOf(ppdu));
      }
      pcap?.commit();
    } finally {
      pcap?.discard();
      bar.stop();
    }
    if (found === 0) throw new CheckFailed(`no PPDU found in ${file} at ${recording.sampleRateHz / 1e6} Msps`);
  });
}
