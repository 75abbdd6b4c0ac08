// The elements that S1G and HE share.
import { InputError } from "../base/errors.js";
import { readElements, tableElement, writeElements, type Element, type ElementCodec } from "./element.js";
import { REMAINING_BYTES, Reader, Writer } from "./fields.js";

/** Up to 32 bytes, which need not be text. */
export const SSID: ElementCodec<Uint8Array> = {
  id: 0,
  read(reader) {
    if (reader.remainingBytes > 32) reader.ok = false;
    return reader.rest();
  },
  write(writer, ssid) {
    if (ssid.length > 32) throw new InputError(`The SSID has ${ssid.length} bytes; it may have 32`);
    writer.octets(ssid);
  },
};

/** Each rate in units of 500 kbit/s, with bit 7 set for a basic rate. */
export const SUPPORTED_RATES = tableElement(1, { rates: REMAINING_BYTES });
/** 6 to 54 Mbit/s, of which 6, 12 and 24 are basic. */
export const OFDM_RATES = Uint8Array.of(0x8c, 0x12, 0x98, 0x24, 0xb0, 0x48, 0x60, 0x6c);

export const DS_PARAMETERS = tableElement(3, { channel: 8 });

export const QOS_INFO = { updateCount: 4, qAck: 1, queueRequest: 1, txopRequest: 1, moreDataAck: 1 };
/** `aci` is 0 for best effort, 1 background, 2 video, 3 voice. A contention window is 2^ecw - 1. */
export const CONTENTION = { aifsn: 4, acm: 1, aci: 2, reserved: 1, ecwMin: 4, ecwMax: 4 };
const AC_RECORD = { group: { ...CONTENTION, txopLimit32Us: 16 } };

export const EDCA_PARAMETERS = tableElement(12, {
  ...QOS_INFO,
  /** Reserved outside S1G. */
  s1gUpdate: { group: { override: 1, psPollAci: 2, rawAci: 2, stationType: 2, reserved: 1 } },
  be: AC_RECORD,
  bk: AC_RECORD,
  vi: AC_RECORD,
  vo: AC_RECORD,
});

/** `period` counts 1000 TU. In S1G it is scaled: see `unscaleInterval`. */
export const BSS_MAX_IDLE = tableElement(90, { period: 16, protectedKeepAlive: 1, reserved: 7 });

export const EXTENDED_CAPABILITIES = tableElement(127, { bitmap: REMAINING_BYTES });

export const ADDBA_EXTENSION = tableElement(159, { noFragmentation: 1, fragmentationLevel: 2, reserved: 5 });

const PROFILE_SUBELEMENT = 0;

/** Each profile is the element list of one nontransmitted BSS, out of at most 2^maxBssidIndicator. */
export const MULTIPLE_BSSID: ElementCodec<{ maxBssidIndicator: number; profiles: readonly (readonly Element[])[] }> = {
  id: 71,
  read(reader) {
    const maxBssidIndicator = reader.bits(8);
    const profiles: Element[][] = [];
    for (const { id, body } of readElements(reader)) {
      if (id !== PROFILE_SUBELEMENT) continue;
      const inner = new Reader(body);
      profiles.push(readElements(inner));
      reader.ok &&= inner.ok;
    }
    return { maxBssidIndicator, profiles };
  },
  write(writer, { maxBssidIndicator, profiles }) {
    writer.bits(8, maxBssidIndicator, "maxBssidIndicator");
    for (const profile of profiles)
      writeElements(writer, [{ id: PROFILE_SUBELEMENT, body: writeElements(new Writer(), profile).finish() }]);
  },
};

/** A profile starts with this, an SSID and a `MULTIPLE_BSSID_INDEX`. */
export const NONTRANSMITTED_CAPABILITY = tableElement(83, { capability: 16 });

/** A Probe Response leaves the DTIM fields out. */
export const MULTIPLE_BSSID_INDEX: ElementCodec<{ index: number; dtimPeriod?: number; dtimCount?: number }> = {
  id: 85,
  read(reader) {
    const index = reader.bits(8);
    return reader.remainingBytes ? { index, dtimPeriod: reader.bits(8), dtimCount: reader.bits(8) } : { index };
  },
  write(writer, { index, dtimPeriod, dtimCount = 0 }) {
    writer.bits(8, index, "index");
    if (dtimPeriod !== undefined) writer.bits(8, dtimPeriod, "dtimPeriod").bits(8, dtimCount, "dtimCount");
  },
};

/** The BSSID with this index in a multiple BSSID set (9.4.2.45). */
export function nontransmittedBssid(transmitted: Uint8Array, maxBssidIndicator: number, index: number): Uint8Array {
  const bssid = transmitted.slice(0, 6);
  const mask = (1 << Math.min(8, maxBssidIndicator)) - 1;
  bssid[5] = (bssid[5] & ~mask) | ((bssid[5] + index) & mask);
  return bssid;
}
