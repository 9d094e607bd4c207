// Package report draws and tabulates results. A [Scene] or a [Chart] makes a
// [Panel], a [Figure] lays panels out as PNG or SVG, and the HTML page embeds
// the same panels under a script that plays the iterations.
//
// Drawing goes through gonum/plot's canvases, and not its root package, which
// would parse twelve fonts at the start of every program that imports this one.
// Nothing here does work before it is called.
//
// Values that are not finite leave gaps, and never fail a report.
package report
