import { carry } from "../create-node.js";
import { installMultipleBssid } from "../he/bss/multiple-bssid.js";

carry("heMultipleBssid", ({ bss }, ssids) => {
  installMultipleBssid(bss, ssids);
  return {};
});
