// Package fedpro is the session layer of HLA 4's Federate Protocol (IEEE 1516.1-2025), for both ends.
//
// A [Server] frames and numbers messages, answers heartbeats, checks credentials, and resumes a session
// whose connection broke, with nothing lost or repeated. What the calls mean is up to a [Handler].
// A [Client] is the other end, for tests and benchmarks. The messages are in package fedpropb.
//
// A call is read, handled and answered on one goroutine. Its answer goes out in one write with the
// callbacks that it caused for the same session, and with the answers to any calls that came with it.
package fedpro
