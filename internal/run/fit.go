package run

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// CheckMemory refuses a job if the given ranks, which are those on this machine, can't be set up in
// the memory that they may have. It counts only what they are sure to take: a model that grows
// beyond that is left to the guard.
func (j *Job) CheckMemory(ranks ...int) error {
	planned.Store(true)
	clusters := j.model().footprint()
	if j.Paging.Memory > 0 {
		if err := j.checkPaging(clusters, ranks); err != nil {
			return err
		}
	}
	return j.checkFit(clusters, ranks, memory.Limits())
}

func (j *Job) rankOf(cluster int) int {
	if j.Plan == nil {
		return 0
	}
	return j.Plan.Layout.Owner[cluster]
}

func (j *Job) checkFit(clusters []int64, ranks []int, limits []memory.Limit) error {
	byRank := make([]int64, j.federates())
	for cluster, bytes := range clusters {
		byRank[j.rankOf(cluster)] += bytes
	}
	var all, largest int64
	for _, rank := range ranks {
		need := byRank[rank]
		if j.Paging.Memory > 0 {
			need = min(need, j.Paging.Memory)
		}
		all, largest = all+need, max(largest, need)
	}
	memory.Foresee(largest)
	for _, l := range limits {
		need, who := all, "the model needs"
		if l.Kind == memory.Process && j.Paging.Sharing <= 1 && len(ranks) > 1 {
			need, who = largest, "one rank of the model needs"
		}
		if need > l.Bytes {
			return fmt.Errorf("%s at least %s of memory to start, and %s: %s",
				who, text.Bytes(uint64(need)), allows(l), j.Paging.remedy(l, len(ranks)))
		}
	}
	return nil
}

func allows(l memory.Limit) string {
	if l.Kind == memory.Process {
		return fmt.Sprintf("%s leaves a process %s", l.Name, text.Bytes(uint64(max(l.Bytes, 0))))
	}
	return fmt.Sprintf("%s has %s", l.Name, text.Bytes(uint64(l.Bytes)))
}

const otherRemedies = "run it where there is more memory, or make it smaller"

// remedy names a budget with which so many ranks take about half of a limit.
func (p Paging) remedy(l memory.Limit, ranks int) string {
	if l.Kind == memory.Process && p.Sharing <= 1 {
		ranks = 1
	}
	budget := max((l.Bytes/2/int64(max(ranks, 1))-processAllowance)/mebibyte, 1)
	if p.Memory > 0 && p.Memory <= budget*mebibyte {
		return otherRemedies
	} else if p.Memory > 0 {
		return fmt.Sprintf("give a smaller --memory, such as %dMiB, %s", budget, otherRemedies)
	}
	return fmt.Sprintf("page it to disk with --memory %dMiB (and without --sequential), %s", budget, otherRemedies)
}

// planned says that this process has read and split its scenario.
var planned atomic.Bool

// guard holds this process to its bound, if it has one, and to the system's limits.
func (p Paging) guard(ranks int) {
	var bound int64
	if p.Memory > 0 {
		bound = p.Memory*max(p.Sharing, 1) + processAllowance
	}
	guarded.Store(&terms{p, ranks})
	if p.Sharing > 1 {
		ranks = 1
	}
	memory.Guard(bound, ranks)
}

// terms are what the guard was last given.
type terms struct {
	Paging
	ranks int
}

var guarded atomic.Pointer[terms]

// LiftBound ends the guard of --memory in a process that will take no more for the model.
func LiftBound() { memory.Unbind() }

// Explain turns a shortage into the error with which the process ends.
func Explain(s memory.Shortage) error {
	t, need := guarded.Load(), s.Held+s.Wanted
	if s.Kind != memory.Bound {
		return errors.New(explainLimit(s, t))
	}
	// How much more it would have taken is not known, so the advice doubles the process.
	more := t.covering(2*need)/mebibyte + 1
	switch {
	case s.Running:
		return fmt.Errorf("what can't be paged, such as one cluster's packets in flight, has outgrown --memory: give at least %dMiB, "+
			"and more if it goes on growing", more)
	case !planned.Load() && s.Foreseen > need:
		return fmt.Errorf("%s to read the scenario and set it up: give at least %dMiB", tooLittle, max(more, t.advise(0, s.Foreseen)))
	}
	return fmt.Errorf("%s to read the scenario and set it up, which had come to %s and was not done: give at least %dMiB, and perhaps more",
		tooLittle, text.Bytes(uint64(need)), more)
}

func explainLimit(s memory.Shortage, t *terms) string {
	when, limit, remedy := "while it was being set up", allows(s.Limit), t.remedy(s.Limit, t.ranks)
	if s.Running {
		when = "during the run"
	} else if !planned.Load() {
		when, remedy = "while it was being read", otherRemedies // none of that can be paged
	}
	if s.Kind == memory.Shared {
		limit += " for all its processes"
	}
	need := "more than " + text.Bytes(uint64(s.Held+s.Wanted))
	if s.Foreseen > s.Held+s.Wanted {
		need = "about " + text.Bytes(uint64(s.Foreseen))
	}
	return fmt.Sprintf("the model ran out of memory %s: this process needs %s and room to work, and %s: %s", when, need, limit, remedy)
}
