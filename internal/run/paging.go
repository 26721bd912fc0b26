package run

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/federate/pager"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/machine/rss"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	mebibyte = 1 << 20
	// A process may take this much beyond its budget. The heap gets part, and the program the rest.
	processAllowance = 64 * mebibyte
	heapAllowance    = 32 * mebibyte
	// The heap keeps this much free for garbage and messages, and as much again for a run's outputs.
	heapReserve = 16 * mebibyte
	// growthAllowance is how far clusters that grow may push the kernel past its bound.
	growthAllowance = 8 * mebibyte
)

// Paging bounds the memory of a job's federates. Its zero value does not.
type Paging struct {
	Memory int64    // for each federate
	Spill  []string // folders, which the ranks take in turn
	// Sharing is how many federates run in this process.
	Sharing int64
	// Always keeps few clusters in memory whatever the bound, so that a test of a small model pages.
	Always bool
}

// Limit keeps this process within the bound, and within what the system allows it as one of so many ranks.
func (p Paging) Limit(ranks int) {
	if p.Memory > 0 {
		debug.SetMemoryLimit(p.Memory*max(p.Sharing, 1) + heapAllowance)
	}
	p.guard(ranks)
}

func (p Paging) folder(rank int) string {
	if len(p.Spill) > 0 {
		return p.Spill[rank%len(p.Spill)]
	}
	return cmp.Or(os.Getenv("TMPDIR"), "/var/tmp") // /tmp is often in memory
}

// prefer asks for lazy null messages where the choice is open. The periodic ones that may be best in
// memory split each window, and every piece of a window costs a pass over the disk.
func (p Paging) prefer(asked *pb.TimeManagement) *pb.TimeManagement {
	if p.Memory == 0 || !auto.Same(asked, nil) && !auto.Same(asked, &pb.TimeManagement{Module: pb.Module_MODULE_NULL}) {
		return asked
	}
	return &pb.TimeManagement{Module: pb.Module_MODULE_NULL, Nulls: pb.NullPolicy_NULL_POLICY_LAZY}
}

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// checkPaging refuses a job, once it is split, if some ranks cannot spill or be built in their memory.
func (j *Job) checkPaging(clusters []int64, ranks []int) error {
	p := j.Paging
	for _, rank := range ranks[:min(len(ranks), max(len(p.Spill), 1))] {
		file, err := pager.Open(p.folder(rank))
		if err != nil {
			return fmt.Errorf("%w: name another folder with --spill", err)
		}
		_ = file.Close() // nothing is in it
	}
	var total, largest int64
	for cluster, bytes := range clusters {
		if total += bytes; len(ranks) > 1 || j.rankOf(cluster) == ranks[0] {
			largest = max(largest, bytes)
		}
	}
	need := liveHeap() + min(max(p.Sharing, 1), int64(runtime.GOMAXPROCS(0)))*j.model().setupBytes(total)
	// Reading and planning are over, and what they took counts too.
	least := max((need-heapAllowance)/max(p.Sharing, 1), p.covering(int64(rss.Peak())))
	// A cluster is built whole, so one that is too large must be refused before that. The advice allows
	// for what a footprint leaves out, and settle has the last word.
	if p.Memory < simformat.PagingRoom(largest) && largest > mebibyte {
		return p.tooSmall(max(least, simformat.PagingRoom(largest+largest/2)), "for the largest cluster")
	}
	if p.Memory < least {
		return p.tooSmall(least, "to read the scenario and set it up")
	}
	return nil
}

const tooLittle = "--memory is too small"

func (p Paging) tooSmall(least int64, purpose string) error {
	return fmt.Errorf("%s %s: give at least %dMiB", tooLittle, purpose, p.advise(least, int64(rss.Peak())))
}

// covering is the least budget under which the process may have this peak.
func (p Paging) covering(peak int64) int64 { return (peak - processAllowance) / max(p.Sharing, 1) }

// advise names, in MiB, a little more than the least, since the collector's share grows with the budget.
// The next run's peak will differ by a part of all of this one's, however little of it the budget covers.
func (p Paging) advise(least, peak int64) int64 {
	return max(least+least/6, p.covering(peak+peak/6))/mebibyte + 1
}

// TooLittleMemory reports whether a run was refused for its budget. It goes by the words, since
// only they come back from another process.
func TooLittleMemory(err error) bool { return err != nil && strings.Contains(err.Error(), tooLittle) }

// spill is a simulator's file, and its account of memory. It is nil if the simulator does not page.
type spill struct {
	*pager.File
	Paging
	dir      string
	overhead int64            // what the rest of the process takes from the budget
	before   pager.Statistics // at the end of set-up
}

// page must come before the model is built.
func (s *simulator) page(p Paging) error {
	if p.Memory == 0 {
		return nil
	}
	dir := p.folder(s.rank)
	file, err := pager.Open(dir)
	if err != nil {
		return err
	}
	s.spill = &spill{File: file, Paging: p, dir: dir}
	return s.kernel.Page(file)
}

// settle follows building: it gives the kernel what the rest of the process leaves of the budget.
func (s *simulator) settle(log *zap.Logger, hasOutputs bool) error {
	file := s.spill
	if file == nil {
		return nil
	}
	if err := file.Drain(0); err != nil {
		return err
	}
	rest := heapReserve + file.Memory/8
	if hasOutputs {
		rest += heapReserve
	}
	if file.Sharing <= 1 { // otherwise the heap has other federates' set-up in it
		rest += liveHeap()
	}
	file.overhead = max(rest-heapAllowance, 0)
	if least := s.kernel.LeastMemory() + file.overhead; file.Memory < least {
		return file.tooSmall(least, "for the largest cluster")
	}
	s.kernel.SetMemory(file.Memory - file.overhead)
	if file.Always {
		s.kernel.SetMemory(0)
	}
	if !file.Statistics().Direct {
		log.Warn("the spill folder has no direct I/O, so the system may keep the spill file in memory", zap.String("folder", file.dir))
	}
	return nil
}

// outgrown reports whether the simulator can no longer keep to its bound, and the least that it could.
func (s *simulator) outgrown() (least int64, outgrown bool) {
	if s.spill == nil {
		return 0, false
	}
	least = s.kernel.LeastMemory() + s.spill.overhead
	return least, least > s.spill.Memory+growthAllowance
}

func (s *simulator) checkGrowth() error {
	if least, outgrown := s.outgrown(); outgrown {
		return fmt.Errorf("by %s a cluster has outgrown --memory: give at least %dMiB",
			text.Seconds(s.kernel.Now().Seconds()), s.spill.advise(least, int64(rss.Peak())))
	}
	return nil
}

// endSetup starts the count of traffic, once a checkpoint's clusters too are on disk.
func (s *spill) endSetup() error {
	if s == nil {
		return nil
	}
	err := s.Drain(0)
	s.before = s.Statistics()
	return err
}

// traffic is what the disk has done since set-up.
func (s *spill) traffic() (t pager.Statistics) {
	if s != nil {
		t = s.Statistics()
		t.Read, t.Written, t.Stalled = t.Read-s.before.Read, t.Written-s.before.Written, t.Stalled-s.before.Stalled
	}
	return t
}

func (s *spill) close() {
	if s != nil {
		_ = s.Close() // nothing in it is wanted any more
	}
}
