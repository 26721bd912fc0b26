// Package sim is the sequential simulation kernel inside each federate.
//
// A model is a set of entities that send each other events. Entities are grouped in clusters.
// Each cluster has its own clock and timing wheel, and runs in bursts as long as its lookahead,
// so that its state stays in cache.
//
// A cluster whose handler is [Stateful] has an image. That lets a kernel run a model larger than
// memory ([Kernel.Page]), and save one and go on with it later ([Kernel.AppendImage]).
//
// # Order
//
// An entity's events run in the order (time, sending entity, that entity's own sequence number), and
// each entity has its own random stream. Neither depends on how entities are grouped or where they
// run, so every [Layout] gives the [Digest] of the reference kernel, [NewReference].
//
// To keep that promise, a [Handler] touches only the state of the entity that an event is for, and
// puts nothing in an event that depends on the layout, such as an [Address].
//
// A cluster with no [Setup.Lookahead] runs all of its entities' events in that order. One that has a
// lookahead runs in windows that are no longer than it, and within a window only each entity's own order is
// promised. What an entity sends itself still runs in its place, however soon. For the handler this means:
//
//   - [Cluster.Now] may go back from one event to the next, by less than the lookahead, but never for one entity.
//   - What it keeps for the whole cluster must not depend on the order. Sums and maxima don't; "the last" does.
//   - All entities are past a time only once [Kernel.Settled] is. A [Sample] still has only events of one stretch.
//   - An interrupt may leave a window half run. The run goes on from there, and so does an image.
package sim
