package traffic

import (
	"encoding/binary"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// List holds the flows of a file, in about 12 bytes each. Its zero value is empty.
type List struct {
	chunks [][]byte // of whole flows, so that growing copies nothing
	count  int
	last   netsim.Flow
}

const chunkBytes = 64 << 10

// A packed flow has its ends, size and start, which are the first ownFields. It has the rest only if they differ from the last flow's.
const (
	ownFields = 4
	allFields = ownFields + 8
)

func fieldsOf(f *netsim.Flow) (fields [allFields]uint64) {
	var exponential uint64
	if f.Exponential {
		exponential = 1
	}
	return [...]uint64{
		uint64(f.From), uint64(f.To), uint64(f.Size), uint64(f.Start), uint64(f.Protocol), uint64(f.Congestion), uint64(f.Priority),
		uint64(f.DatagramSize), uint64(f.Rate), uint64(f.On), uint64(f.Off), exponential,
	}
}

func flowOf(f *[allFields]uint64) netsim.Flow {
	return netsim.Flow{
		From: uint32(f[0]), To: uint32(f[1]), Size: int64(f[2]), Start: time.Duration(f[3]),
		Protocol: netsim.Protocol(f[4]), Congestion: netsim.Control(f[5]), Priority: uint8(f[6]),
		DatagramSize: uint32(f[7]), Rate: int64(f[8]), On: time.Duration(f[9]), Off: time.Duration(f[10]), Exponential: f[11] != 0,
	}
}

func (l *List) add(flow netsim.Flow) {
	if n := len(l.chunks); n == 0 || len(l.chunks[n-1])+1+allFields*binary.MaxVarintLen64 > chunkBytes {
		l.chunks = append(l.chunks, memory.Make[byte](chunkBytes)[:0])
	}
	fields, before, count := fieldsOf(&flow), fieldsOf(&l.last), allFields
	if [allFields - ownFields]uint64(fields[ownFields:]) == [allFields - ownFields]uint64(before[ownFields:]) {
		count = ownFields
	}
	chunk := &l.chunks[len(l.chunks)-1]
	*chunk = append(*chunk, byte(count))
	for _, field := range fields[:count] {
		*chunk = binary.AppendUvarint(*chunk, field)
	}
	l.count, l.last = l.count+1, flow
}

// All yields the flows in order.
func (l *List) All(yield func(netsim.Flow) bool) {
	var fields [allFields]uint64
	for _, chunk := range l.chunks {
		for len(chunk) > 0 {
			count := chunk[0]
			chunk = chunk[1:]
			for i := range count {
				var size int
				fields[i], size = binary.Uvarint(chunk)
				chunk = chunk[size:]
			}
			if !yield(flowOf(&fields)) {
				return
			}
		}
	}
}

// Source is a source of the list's flows.
func (l *List) Source() Source { return Source{Flows: l.All, Count: float64(l.count)} }
