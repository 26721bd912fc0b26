package conform

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"hash"
	"strings"
	"sync"
	"time"
)

type digest [sha256.Size]byte

// outcome is what a client did in one run.
type outcome struct {
	*findings
	took     time.Duration
	stopped  bool  // by the check
	exit     error // if it was not stopped
	printed  digest
	lastLine string

	connected, injected, bringsPeers bool
	federates, standIns              []string

	// These sum up its sessions.
	sent                                    digest
	resigned, unresigned, joined            int
	trouble                                 string // the first fatal Error or Abort
	receivers                               map[string]bool
	direct, resumable, canSave, gotMessages bool
}

// ending says how the client ended, in words that can follow "it".
func (o *outcome) ending() string {
	how := "exited with status 0"
	switch {
	case o.stopped:
		how = "did not end in time"
	case o.exit != nil:
		how = fmt.Sprintf("failed (%v)", o.exit)
	}
	if o.lastLine != "" && (o.stopped || o.exit != nil) {
		how += fmt.Sprintf(" after printing %.200q", o.lastLine)
	}
	return how
}

// failure is empty if the run ended well, or was going well when it was stopped.
func (o *outcome) failure() string {
	switch {
	case o.trouble != "":
		return o.trouble
	case o.stopped && o.joined == 0:
		return "time never started: start those that the client waits for, with --peer"
	case o.exit != nil:
		return "the client " + o.ending()
	case !o.stopped && o.unresigned > 0:
		return "the client did not leave in good order"
	}
	return ""
}

// differenceFrom says how the client behaved otherwise than in the first run, if it did. Its advances
// don't count, since the length of a window differs from run to run.
func (o *outcome) differenceFrom(first *outcome) string {
	if o.stopped || o.exit != nil {
		return "it " + o.ending()
	}
	for _, entry := range rulebook {
		if finding := o.of(entry.rule); finding.Verdict == Broken && first.of(entry.rule).Verdict != Broken {
			return finding.Detail
		}
	}
	switch {
	case o.resigned != first.resigned || o.unresigned > 0:
		return "it did not get as far as Resigned"
	case o.sent != first.sent:
		return "it sent other messages"
	}
	return ""
}

// printout sums up what a program prints.
type printout struct {
	mu   sync.Mutex
	hash hash.Hash
	tail []byte
}

func (p *printout) Write(data []byte) (int, error) {
	const kept = 1024
	p.mu.Lock()
	defer p.mu.Unlock()
	p.tail = append(p.tail, data[max(0, len(data)-kept):]...)
	p.tail = p.tail[max(0, len(p.tail)-kept):]
	return p.hash.Write(data)
}

func (p *printout) summary() (printed digest, lastLine string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	tail := bytes.TrimRight(p.tail, "\n\t >") // which ends an error of gRPC for Python
	return digest(p.hash.Sum(nil)), strings.TrimSpace(string(tail[bytes.LastIndexByte(tail, '\n')+1:]))
}
