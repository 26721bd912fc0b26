// Package oracle judges a federation's history by docs/reference/protocol.md. It is told of every
// step, grant and cut in the order in which they happen, and knows from them what each federate may
// do next, and what it must and must not be given.
//
// It imports nothing of the RTI but the protocol's messages, so that a mistake in the RTI is not
// repeated here. Where the wall clock decides, as after a crash, it allows every outcome.
package oracle
