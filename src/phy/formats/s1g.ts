// What ../index.ts takes from the S1G PHY. An image without `phy-s1g` has boards/features/absent/phy-s1g.ts here.
export { layoutS1g } from "../s1g/layout.js";
export { planS1g } from "../s1g/plan.js";
