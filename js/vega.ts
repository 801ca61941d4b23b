/** The chart library, bundled apart so that every explorer can share one copy. */

export { logger, parse, View } from "vega";
export { compile } from "vega-lite";
