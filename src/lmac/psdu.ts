// What every link does with a TxPpdu's MPDUs.
import type { Kernel } from "../kernel/kernel.js";
import { carriesAmpdu, type PpduLayout } from "../phy/index.js";
import { FCS_BYTES, ampduBytesWith, appendFcs, buildAmpdu, padPsdu } from "../phy/psdu.js";
import type { TxPpdu } from "./lower-mac.js";

/** What `layoutPpdu` takes. */
export function payloadBytesOf({ vector, users }: TxPpdu): number[] {
  const aggregated = carriesAmpdu(vector);
  return users.map((mpdus) => {
    if (!aggregated) return mpdus[0].length + FCS_BYTES;
    let bytes = 0;
    for (let i = 0; i < mpdus.length; i++) bytes = ampduBytesWith(bytes, mpdus[i].length + FCS_BYTES);
    return bytes;
  });
}

/** Each user's PSDU, as the kernel takes it. */
export function psdusOf({ users, singles }: TxPpdu, layout: PpduLayout, kernel: Pick<Kernel, "crc32">): Uint8Array[] {
  return users.map((mpdus, index) => {
    const user = layout.users[index];
    if (mpdus.length === 0) return new Uint8Array(user.psduBytes);
    const frames = mpdus.map((mpdu) => appendFcs(mpdu, kernel));
    const eof = singles && mpdus.length > 1 ? mpdus.map((mpdu) => singles.includes(mpdu)) : undefined;
    return padPsdu(user.aggregated ? buildAmpdu(frames, eof) : frames[0], user);
  });
}
