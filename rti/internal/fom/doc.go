// Package fom reads HLA object models (IEEE 1516.2, of 2010 and of 2025), and merges their modules.
//
// [Read], [Unzip] and [FromCall] give modules. [New] merges some into a [Model], on top of the standard's own
// classes and types, and [Model.Extend] adds those that a federate brings when it joins.
//
// Only what an RTI acts on is read. Nothing is fetched, and no entity is expanded.
package fom
