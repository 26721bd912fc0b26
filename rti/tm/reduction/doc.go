// Package reduction has the two modules that compute one bound for the whole federation: the
// butterfly reduction, which runs while federates work, and the synchronous granted time window.
//
// Both move every federate in steps of the federation's least lookahead, and send about log2 m
// messages a federate for each step, however many neighbours it has. Over a tree in place of the
// butterfly, the reduction sends two.
package reduction
