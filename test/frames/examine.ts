// Takes any frame apart with our parsers, says what Wireshark should show for it, and builds it again from the values.
import * as assert from "uvu/assert";
import * as frames from "../../src/frames/index.js";
import { KIND, type BlockAck, type Element, type ElementCodec } from "../../src/frames/index.js";
import type { Dissection } from "../support/tshark.js";
import * as NAMES from "./wireshark-names.js";

export const CODECS = Object.keys(NAMES.ELEMENTS).map(
  (name) => [name, (frames as Record<string, unknown>)[name] as ElementCodec<unknown>] as const,
);

function valuesAt(value: unknown, path: readonly string[]): unknown[] {
  if (Array.isArray(value)) return value.flatMap((item) => valuesAt(item, path));
  if (value === undefined) return [];
  return path.length ? valuesAt((value as Record<string, unknown>)[path[0]], path.slice(1)) : [value];
}

function shown(value: unknown): string {
  if (value instanceof Uint8Array)
    return Buffer.from(value)
      .toString("hex")
      .replace(/..(?!$)/g, "$&:");
  return String(typeof value === "bigint" ? value : Number(value) >>> 0);
}

/** Wireshark's field names with the values that we read, in order. */
export class Claims extends Map<string, string[]> {
  add(table: NAMES.Names, value: unknown): void {
    for (const [ours, theirs] of table)
      for (const found of valuesAt(value, ours.split(".")))
        this.set(theirs, [...(this.get(theirs) ?? []), shown(found)]);
  }

  /** Returns the names that both sides have; `differences` gets a line for each on which they disagree. */
  compare(dissection: Dissection, label: string, differences: string[]): string[] {
    const common = [...this.keys()].filter((name) => dissection.has(name));
    for (const name of common) {
      const theirs = dissection
        .get(name)!
        .map((text) => (/^(0x[\da-f]+|\d+)$/.test(text) ? String(BigInt(text)) : text));
      // Vendor and other elements that we do not read repeat some fields after ours.
      if (String(theirs.slice(0, this.get(name)!.length)) !== String(this.get(name)))
        differences.push(`${label} ${name}: ours ${this.get(name)}, Wireshark's ${theirs}`);
    }
    return common;
  }
}

function need<T>(value: T | undefined): T {
  assert.is.not(value, undefined, "does not parse");
  return value!;
}

function examineElements(elements: readonly Element[], claims: Claims): Element[] {
  return elements.map((found) => {
    const [name, codec] = CODECS.find(([, { id }]) => id === found.id) ?? [];
    if (!name || !codec) return found;
    const value = need(frames.readElement(codec, found.body));
    // Wireshark 4.0 opens only the first RAW assignment.
    claims.add(NAMES.ELEMENTS[name], name === "RPS" ? (value as unknown[])[0] : value);
    if (codec === frames.MULTIPLE_BSSID)
      valuesAt(value, ["profiles"]).forEach((inner) => examineElements([inner as Element], claims));
    return frames.element(codec, value);
  });
}

function claimBlockAck(ack: BlockAck, claims: Claims): BlockAck {
  claims.add(NAMES.BLOCK_ACK, ack);
  claims.add(NAMES.ACK_RECORD, ack.records);
  if (ack.type === frames.BA_TYPE.multiSta) claims.add(NAMES.STATION_RECORD, ack.records);
  else
    claims.add(
      [["tid", "wlan.ba.basic.tidinfo"]],
      ack.type === frames.BA_TYPE.multiTid ? { tid: ack.records.length - 1 } : ack.records,
    );
  return ack;
}

function claimTrigger(trigger: frames.Trigger, claims: Claims): frames.Trigger {
  const { common, users, polls, request } = trigger;
  claims.add(NAMES.TRIGGER_COMMON, { ...common, packetExtension: common.preFecPadding | (common.peDisambiguity << 2) });
  for (const user of users) {
    claims.add(NAMES.TRIGGER_USER, { ...user, region: user.ruAllocation & 1, ru: user.ruAllocation >> 1 });
    if (user.request) claimBlockAck(user.request, claims);
  }
  claims.add(NAMES.TRIGGER_POLL, polls);
  if (request)
    claims.add(NAMES.GCR_TRIGGER, { ...request, ...request.records[0], start: request.records[0].startSequence! << 4 });
  return trigger;
}

function examineControl(frame: Uint8Array, header: frames.Header, claims: Claims): Uint8Array {
  const to = [header.addr1, header.addr2!, header.durationUs!] as const;
  switch (header.kind) {
    case KIND.ack:
      return frames.buildAck(to[0], to[2]);
    case KIND.cts:
      return frames.buildCts(to[0], to[2]);
    case KIND.rts:
      return frames.buildRts(...to);
    case KIND.cfEnd:
      return frames.buildCfEnd(to[1]);
    case KIND.psPoll:
      claims.add([["aid", "wlan.aid"]], { aid: frames.psPollAid(frame) });
      return frames.buildPsPoll(to[0], to[1], frames.psPollAid(frame));
    case KIND.blockAck:
      return frames.buildBlockAck(...to, claimBlockAck(need(frames.parseBlockAck(frame)), claims));
    case KIND.blockAckRequest:
      return frames.buildBlockAckRequest(...to, claimBlockAck(need(frames.parseBlockAckRequest(frame)), claims));
    case KIND.trigger:
      return frames.buildTrigger(...to, claimTrigger(need(frames.parseTrigger(frame)), claims));
    default: {
      const announcement = need(frames.parseNdpAnnouncement(frame));
      claims.add([["token", "wlan.he_ndp.token.number"]], announcement);
      claims.add(NAMES.SOUNDING_STATION, announcement.stations);
      return frames.buildNdpAnnouncement(...to, announcement);
    }
  }
}

function examineManagement(frame: Uint8Array, header: frames.Header, s1g: boolean, claims: Claims): Uint8Array {
  const { type, fields, elements } = need(frames.parseManagement(frame, s1g));
  const timestamp =
    "tsfLow" in fields ? (BigInt(fields.tsfHigh >>> 0) << 32n) | BigInt(fields.tsfLow >>> 0) : undefined;
  claims.add(NAMES.FIXED, { ...fields, timestamp });
  return frames.buildManagement(type, header as frames.ManagementHeader, fields, examineElements(elements, claims));
}

function examineData(frame: Uint8Array, header: frames.Header, claims: Claims): Uint8Array {
  let body = frame.subarray(frames.headerBytes(frame));
  if ((header.qos ?? 0) & frames.QOS.amsdu && body.length) {
    const subframes = need(frames.parseAmsdu(body));
    claims.add([["msdu.length", "wlan_aggregate.a_mdsu.length"]], subframes);
    body = frames.buildAmsdu(subframes);
  }
  if (header.htControl === undefined) return frames.buildMpdu(header, body);
  const controls = frames.parseAControl(header.htControl);
  for (const control of controls) claims.add(NAMES.A_CONTROL[control.id], control);
  return frames.buildMpdu({ ...header, htControl: frames.buildAControl(controls) }, body);
}

/** Returns the frame as built again from what was parsed. */
export function examine(frame: Uint8Array, s1g: boolean, claims = new Claims()): Uint8Array {
  if (frames.isPv1(frame)) {
    const { header, body } = need(frames.parsePv1(frame));
    // Wireshark 4.0 reads the SID most significant byte first, unlike every other field of a MAC header.
    const sid = header.aid && header.aid | (header.addr3 ? 0x2000 : 0);
    claims.add(NAMES.PV1, { ...header, swappedSid: sid && (sid >> 8) | ((sid & 255) << 8) });
    return frames.buildPv1(header, body);
  }
  if (frame[0] === KIND.s1gBeacon) {
    const { fields, elements } = need(frames.parseS1gBeacon(frame));
    claims.add(NAMES.S1G_BEACON, fields);
    return frames.buildS1gBeacon(fields, examineElements(elements, claims));
  }
  if (frame[0] === KIND.controlWrapper) {
    const { carried, htControl } = need(frames.unwrapControl(frame));
    claims.add(NAMES.HEADER, { htControl });
    return frames.wrapControl(examine(carried, s1g, claims), htControl);
  }
  const header = need(frames.parseHeader(frame));
  claims.add(NAMES.HEADER, header);
  if (header.kind !== KIND.psPoll) claims.add([["durationUs", "wlan.duration"]], header);
  const type = header.kind & frames.TYPE.mask;
  if (type === frames.TYPE.management) return examineManagement(frame, header, s1g, claims);
  if (type === frames.TYPE.data) return examineData(frame, header, claims);
  const rebuilt = examineControl(frame, header, claims);
  rebuilt[frames.AT.flags] = header.flags!;
  return rebuilt;
}
