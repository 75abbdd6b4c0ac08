// What a broken or ill-meaning neighbour might send: well-formed frames that ask for memory, and the same ones damaged.
import * as frames from "../../src/frames/index.js";

const { FLAG, KIND } = frames;

export interface Target {
  readonly address: Uint8Array;
  readonly ssid: string;
  /** Who the frames claim to come from. */
  readonly senders: readonly Uint8Array[];
  readonly isAp: boolean;
}

export function associationRequest({ address, ssid }: Target, sender: Uint8Array): Uint8Array {
  const header = { addr1: address, addr2: sender, addr3: address };
  return frames.buildManagement("associationRequest", header, {}, [frames.element(frames.SSID, Buffer.from(ssid))]);
}

function wellFormed(target: Target, below: (limit: number) => number): Uint8Array {
  const { address, senders, isAp } = target;
  const sender = senders[below(senders.length)];
  const bssid = isAp ? address : sender;
  const header = { addr1: address, addr2: sender, addr3: bssid, sequence: below(4096) };
  const tid = below(8);
  const data = (flags: number, fragment: number, qos = tid): Uint8Array => {
    const direction = isAp ? FLAG.toDs : FLAG.fromDs;
    const addr3 = [address, frames.BROADCAST, senders[0]][below(3)];
    const body = frames.withLlcSnap(new Uint8Array(below(3) === 0 ? 2000 : 100));
    return frames.buildMpdu(
      { ...header, addr3, kind: KIND.qosData, flags: direction | flags, sequence: below(8), fragment, qos },
      body,
    );
  };
  const individual = {
    requester: isAp,
    command: isAp ? 0 : 4,
    implicit: 1,
    wakeDuration: below(256),
    mantissa: below(65_536),
    exponent: below(32),
  };
  const windows = [{ slotDefinition: below(65_536), group: { page: 0, startAid: below(3), endAid: below(9) } }];
  const announced = [
    frames.element(frames.BEACON_COMPATIBILITY, { intervalTu: [0, 1, 100, 65_535][below(4)], tsfHigh: below(2 ** 31) }),
    ...frames.buildS1gTim({
      dtimCount: below(3),
      dtimPeriod: below(3),
      groupTraffic: true,
      aids: [1, 1 + below(8191)],
    }),
    frames.element(frames.RPS, windows),
    frames.element(frames.EDCA_PARAMETERS, { be: { aifsn: below(16), ecwMin: below(16), ecwMax: below(16) } }),
  ];
  const choices: (() => Uint8Array)[] = [
    () => data(0, 0),
    () => data(FLAG.powerManagement, 0),
    () => data(FLAG.moreFragments, below(3)),
    () => data(0, 0, tid | frames.QOS.amsdu),
    () =>
      frames.buildManagement("addbaRequest", header, {
        immediate: 1,
        tid,
        bufferSize: below(1024),
        startSequence: 4095,
      }),
    () => frames.buildManagement("addbaResponse", header, { tid, bufferSize: below(1024) }),
    () =>
      frames.buildManagement(
        "authentication",
        { ...header, addr2: frames.localAddress(below(1e6)) },
        { transaction: 1 },
      ),
    () => frames.buildManagement("probeRequest", header, {}, [frames.element(frames.SSID, new Uint8Array(0))]),
    () => frames.buildManagement("twtSetup", header, {}, [frames.element(frames.TWT, { individual })]),
    () => frames.buildBlockAckRequest(address, sender, 0, { type: 2, records: [{ tid, startSequence: below(4096) }] }),
    () => frames.buildPsPoll(address, sender, below(8192)),
    () => frames.buildRts(address, sender, below(32_768)),
    () => frames.buildS1gBeacon({ source: bssid, tsfLow: below(2 ** 31) }, announced),
    () =>
      frames.buildPv1(
        { type: 0, tid, flags: below(256), address: bssid, aid: 1, sequence: below(8) },
        new Uint8Array(40),
      ),
    () => associationRequest(target, frames.localAddress(below(1e6))),
  ];
  return choices[below(choices.length)]();
}

/** The MPDUs of one PPDU, without FCS. */
export function hostilePpdu(target: Target, random: () => number): Uint8Array[] {
  const below = (limit: number): number => Math.floor(random() * limit);
  const one = (): Uint8Array => {
    const frame = wellFormed(target, below);
    const fate = below(6);
    if (fate === 0) return frame.subarray(0, 1 + below(Math.min(frame.length, 48)));
    // The addresses are left alone, or the frame would not get far.
    for (let left = fate < 3 ? 1 + below(4) : 0; left > 0; left--)
      frame[below(4) === 0 ? below(4) : 16 + below(32)] = below(256);
    return frame;
  };
  if (below(40) === 0) return Array.from({ length: 60 }, () => one().subarray(0, 16));
  return Array.from({ length: below(5) === 0 ? 2 + below(4) : 1 }, one);
}
