export type { Planned } from "../../../src/mac/he/ap/context.js";
export { SHORTEST_US, MuExchangeBuilder as Dispatcher } from "../../../src/mac/he/ap/mu-exchange-builder.js";
