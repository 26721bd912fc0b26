package netsim

import (
	"encoding/binary"
	"math/bits"

	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// A route is a NixVector: for each node on the way, which of its links to take, in as few bits as
// its degree allows. A word holds the next choice in its lowest bits and a 1 above the last.
const (
	noRoute   = 0 // in place of a first word, while failures leave no path
	routeEnd  = 1 // a word with no choices left
	wordBytes = 8
)

// sourceRoute is a route's first word. Any others are in its cluster's longRoutes, and travel as
// the packet's attachment.
type sourceRoute struct {
	first         uint64
	offset, words uint32
}

// choiceBits is at least 1, or a packet about to leave a host would look as if it had arrived.
func choiceBits(degree int) uint8 { return uint8(bits.Len(uint(max(degree, 2) - 1))) }

// encodeRoute appends the words of a path to buf.
func encodeRoute(g *route.Graph, arcs []uint32, buf []uint64) []uint64 {
	var word uint64
	var used uint8
	for _, arc := range arcs {
		width := choiceBits(len(g.Arcs(g.Head(arc ^ 1))))
		if used+width > 63 {
			buf = append(buf, word|routeEnd<<used)
			word, used = 0, 0
		}
		word |= uint64(g.Port(arc)) << used
		used += width
	}
	return append(buf, word|routeEnd<<used)
}

func (s *clusterState) storeRoute(words []uint64) sourceRoute {
	r := sourceRoute{first: words[0], offset: uint32(len(s.longRoutes) / wordBytes), words: uint32(len(words) - 1)}
	s.longRoutes = appendWords(s.longRoutes, words[1:])
	return r
}

func appendWords(buf []byte, words []uint64) []byte {
	for _, word := range words {
		buf = binary.LittleEndian.AppendUint64(buf, word)
	}
	return buf
}

// laterWords returns the words of r after the first.
func (s *clusterState) laterWords(r sourceRoute) []byte {
	return s.longRoutes[int(r.offset)*wordBytes:][:int(r.words)*wordBytes]
}

func nextWord(later []byte) (word uint64, rest []byte) {
	return binary.LittleEndian.Uint64(later), later[wordBytes:]
}

// followRoute finds where a packet ends, from the link that it is on and the rest of its route.
func followRoute(g *route.Graph, on Direction, word uint64, later []byte) uint32 {
	arc := 2 * uint32(on.Link)
	if on.Reverse {
		arc++
	}
	for word > routeEnd || len(later) > 0 {
		if word == routeEnd {
			word, later = nextWord(later)
		}
		arcs := g.Arcs(g.Head(arc))
		width := choiceBits(len(arcs))
		arc, word = arcs[word&(1<<width-1)], word>>width
	}
	return g.Head(arc)
}
