// Package simformat holds the byte formats of package sim: the batch of events that one kernel
// sends to another, the image of a cluster, and the layout that names an image's fields.
// Checkpoints store all three, so every later release must read them.
//
// No other code knows where a field lies. The package is apart from sim so that checkpoints can
// be split and divided without sim exporting its formats.
package simformat
