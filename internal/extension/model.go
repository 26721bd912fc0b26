package extension

import "time"

// ModelMaker is the Code of a model. It takes the struct of parameters.
type ModelMaker func(parameters any) (MadeModel, error)

// MadeModel is a model with its parameters filled in. A kernel is a *sim.Kernel.
type MadeModel interface {
	// Outline runs a little of the model, and depends only on the seed.
	Outline(seed uint64) (Outline, error)
	// EachLink visits the links of a model that has them, by sender.
	EachLink(visit func(from, to uint32, delay time.Duration)) error
	// Build sets up the kernel's clusters. ClusterOf has each entity's if there are links and several
	// clusters. Otherwise cluster c starts at entity c*entities/clusters.
	Build(kernel any, outline Outline, clusters int, clusterOf []uint32) error
	// Finish follows the run of a kernel that it has built.
	Finish(kernel any, end time.Duration) error
}

// Outline is what planning needs to know of a model.
type Outline struct {
	Entities   int
	StateBytes int // of one entity
	// Lookahead is the least delay between any two entities, unless the model is Linked.
	Lookahead time.Duration
	Linked    bool
	LinksHash uint32 // of all links and their delays

	// These are guesses from a sample, and affect only speed.
	Population int           // events that are pending for each entity, at least 1
	Delay      time.Duration // their mean, which is positive
	Remote     float64       // the share of them that is for another entity
}
