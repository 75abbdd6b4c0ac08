export { type RandomAccessOptions, UoraOffers as RandomOffers } from "../../../src/mac/he/ap/uora.js";
