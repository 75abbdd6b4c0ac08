/**
 * Released names that have moved. A module that has gone from `src/` has a stand-in at the same path under `compat/`,
 * whose imports climb to the root because XS resolves them from the old name. Importing this file gives the classes
 * their earlier members. Only the package's entry point and the applications' manifest refer to this folder, so stock
 * images leave it out.
 */
import "../src/mac/modules/he.js";
import "../src/mac/modules/s1g.js";
import "./hooks.js";
import "./members.js";
