// Package simtest proves time management by deterministic simulation. One seed draws a channel
// graph, a module, a workload and every message's delay, and the real endpoints run it on a
// simulated cluster while checkers and an oracle watch. The same seed always gives the same run.
//
//	go test ./internal/federation/simtest -run TestSeed -args -seed=N
package simtest
