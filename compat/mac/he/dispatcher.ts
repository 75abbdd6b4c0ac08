export {
  type Planned,
  SHORTEST_US,
  MuExchangeBuilder as Dispatcher,
} from "../../../src/mac/he/ap/mu-exchange-builder.js";
