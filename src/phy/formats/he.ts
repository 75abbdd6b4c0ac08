// What ../index.ts takes from the HE and non-HT PHYs. An image without `phy-he` has boards/features/absent/phy-he.ts here.
export { layoutHe } from "../he/layout.js";
export { planHe } from "../he/plan.js";
export { layoutNonHt, planNonHt } from "../non-ht/index.js";
