// Package hla serves the HLA's services to federates that speak the Federate Protocol.
//
// Each joined federate is a member, with a [Seat] in the daemon and so a hosted endpoint like any other. The
// endpoint keeps its time, and carries its updates, interactions and removals as plain messages on topics that
// are named for classes. All else is here, once for the federation, in an [Execution]: who knows and owns
// which object, names, and synchronization points. The federation's lock guards it.
//
// A call runs on its session's goroutine from end to end, and writes the callbacks that it causes for anyone.
package hla
