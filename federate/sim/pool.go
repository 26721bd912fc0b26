package sim

import (
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

const (
	// Larger chunks are read faster, but each bucket wastes half of one.
	chunkEvents = 16
	chunkSize   = chunkEvents * recordSize
	// A mailbox has no bucket to give the time, so its chunks hold whole events, and fewer.
	chunkMail = list(chunkSize / eventSize)

	pageEvents = 4096
	pageSize   = pageEvents * recordSize
	// A pool with this many pages misses the processor's table of pages, and grows by huge ones.
	manyPages = 16
	// These many pages are a whole number of huge ones.
	hugePages = 32
)

type (
	chunk [chunkEvents]record
	page  [pageEvents]record
)

// A list is an unordered bag of events in a pool: the position just past its newest event, or 0.
type list uint32

// pool stores the pending events of all of a kernel's clusters, in chunks.
//
// Clusters share it so that memory follows the events pending now rather than the sum of each
// cluster's peak. The chunk freed last is reused first, while it is still in cache.
type pool struct {
	pages []*page // never move, so growing copies nothing
	older []list  // for each chunk, the rest of its list
	free  list
	used  int // chunks

	reserve []page // not yet in use
	bounded bool   // it takes no memory ahead of need

	attachments attachments
}

// at does its own arithmetic, since Go would check the page for nil by reading its first byte.
// In a large pool that is a second cache miss.
func (p *pool) at(position uint32) *record {
	return (*record)(unsafe.Add(unsafe.Pointer(p.pages[position/pageEvents]), int64(position%pageEvents)*recordSize))
}

// add makes room for one more event in l.
func (p *pool) add(l *list) *record {
	if *l%chunkEvents == 0 {
		p.extend(l)
	}
	*l++
	return p.at(uint32(*l - 1))
}

// addMail is add for a mailbox.
func (p *pool) addMail(l *list, e *Event) {
	if *l == 0 || *l%chunkEvents == chunkMail {
		p.extend(l)
	}
	*l++
	events, _ := p.newestMail(*l)
	events[len(events)-1] = *e
}

// extend starts an empty chunk at the end of l.
func (p *pool) extend(l *list) {
	if p.free == 0 {
		p.grow()
	}
	chunk := (p.free - 1) / chunkEvents
	p.free, p.older[chunk] = p.older[chunk], *l
	*l = chunk * chunkEvents
	p.used++
}

func (p *pool) grow() {
	switch {
	case len(p.reserve) > 0:
	case p.bounded || len(p.pages) < manyPages:
		p.reserve = memory.Make[page](1)
	default:
		p.reserve = memory.MakeHuge[page](hugePages * (1 + len(p.pages)/(64*hugePages)))
	}
	first := len(p.older)
	p.pages, p.reserve = append(p.pages, &p.reserve[0]), p.reserve[1:]
	p.older = append(p.older, make([]list, pageEvents/chunkEvents)...)
	// Chunk 0 stays unused, so that no list with an event in it is 0.
	for chunk := len(p.older) - 1; chunk >= max(first, 1); chunk-- {
		p.older[chunk] = p.free
		p.free = list(chunk+1) * chunkEvents
	}
}

// newest returns the events in the newest chunk of a list that is not empty, and the rest of the list.
func (p *pool) newest(l list) (events []record, rest list) {
	first := uint32(l-1) &^ (chunkEvents - 1)
	return unsafe.Slice(p.at(first), chunkEvents)[:(l-1)%chunkEvents+1], p.older[first/chunkEvents]
}

// newestMail is newest for a mailbox.
func (p *pool) newestMail(l list) (events []Event, rest list) {
	records, rest := p.newest(l)
	return unsafe.Slice((*Event)(unsafe.Pointer(unsafe.SliceData(records))), len(records)), rest
}

// releaseNewest frees the newest chunk of l and returns the rest.
func (p *pool) releaseNewest(l list) list {
	chunk := (l - 1) / chunkEvents
	rest := p.older[chunk]
	p.older[chunk], p.free = p.free, l
	p.used--
	return rest
}

func (p *pool) release(l list) {
	for l != 0 {
		l = p.releaseNewest(l)
	}
}

// split makes two lists of one in a bucket that begins at start: its events before a time, and the rest.
func (p *pool) split(l list, start, t time.Duration) (before, rest list) {
	var parts [2]list
	for ; l != 0; l = p.releaseNewest(l) {
		events, _ := p.newest(l)
		for i := range events {
			*p.add(&parts[uint64(t-1-events[i].at(start))>>63]) = events[i] // a branch here could not be predicted
		}
	}
	return parts[0], parts[1]
}

// count is the number of events in a list.
func (p *pool) count(l list) (events int) {
	for ; l != 0; l = p.older[(l-1)/chunkEvents] {
		events += int((l-1)%chunkEvents) + 1
	}
	return events
}

// inUse is the bytes that pending events take, and held those that the pool keeps for them.
func (p *pool) inUse() int64 { return int64(p.used)*chunkSize + int64(p.attachments.used) }
func (p *pool) held() int64  { return int64(len(p.pages))*pageSize + int64(cap(p.attachments.bytes)) }
