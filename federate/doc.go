// Package federate is the Go SDK: join a federation, send, advance, resign.
//
// A [Federate] runs its own endpoint and links straight to its neighbours, unless
// [Config.Hosted] leaves that to the daemon. Either way it behaves the same. Its calls block and
// take a context, and belong to one goroutine,
// except for Send, Flush and those that say so. Refusals and failures that come from the RTI are
// *fedsimv1.Error values, with a code.
//
// Simulated time is a time.Duration since the start of the simulation.
// To run a model written for the kernel in package sim, use [Federate.Simulate].
package federate
