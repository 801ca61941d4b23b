/** The chart library, bundled apart so that every explorer can share one copy. */

/*! Includes Vega and Vega-Lite (BSD-3-Clause, University of Washington Interactive Data Lab) and D3 (ISC, Mike Bostock). */
export { logger, parse, View } from "vega";
export { compile } from "vega-lite";
