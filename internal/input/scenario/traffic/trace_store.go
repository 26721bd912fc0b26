package traffic

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"os"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// storeMemory is how much of a trace stays in memory. It is a variable for tests.
var storeMemory = 4 << 20

const flowsPerPiece = 1 << 14

// traceStore keeps a trace's programs and flows packed, and those of a large one in a temporary
// file. A federate then has in memory only the programs of its own hosts.
type traceStore struct {
	trace           netsim.Trace
	programs, flows []piece
	packed          []byte // flows that are in no piece yet
	hash            hash.Hash
	held            int
	file            *os.File // closed when the trace is collected
	size            int64
}

// piece is some numbers, in data or else in the file.
type piece struct {
	data         []byte
	offset, size int64
}

func newTraceStore() *traceStore { return &traceStore{hash: sha256.New()} }

func pack(data []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		data = binary.AppendUvarint(data, n)
	}
	return data
}

type unpacker []byte

func (u *unpacker) next() uint64 {
	n, size := binary.Uvarint(*u)
	*u = (*u)[size:]
	return n
}

func (u *unpacker) next32() uint32 { return uint32(u.next()) }

func (s *traceStore) addFlow(from, to uint32, size int64) {
	s.packed = pack(s.packed, uint64(from), uint64(to), uint64(size))
	if s.trace.Count++; s.trace.Count%flowsPerPiece == 0 {
		s.flows, s.packed = append(s.flows, s.put(s.packed)), nil
	}
}

func (s *traceStore) addProgram(host uint32, p *netsim.Program) {
	data := pack(make([]byte, 0, 12*len(p.Tasks)), uint64(host), uint64(len(p.Tasks)), uint64(len(p.Edges)), uint64(len(p.Inbound)))
	computing := map[uint16]time.Duration{}
	for _, t := range p.Tasks {
		if t.Kind == netsim.TaskCompute && t.CPU != 0 {
			computing[t.CPU] = min(computing[t.CPU]+time.Duration(t.Amount), time.Duration(Starts.Max))
			s.trace.Computing = max(s.trace.Computing, computing[t.CPU])
		}
		data = pack(data, uint64(t.Amount), uint64(t.Peer), uint64(t.Tag), uint64(t.Needs), uint64(t.EdgesEnd), uint64(t.CPU), uint64(t.Kind))
	}
	for _, edge := range p.Edges {
		data = pack(data, uint64(edge))
	}
	for _, e := range p.Inbound {
		data = pack(data, uint64(e.Flow), uint64(e.From), uint64(e.Tag))
	}
	s.trace.Hosts, s.programs = append(s.trace.Hosts, host), append(s.programs, s.put(data))
}

// put keeps in memory whatever no temporary file can take, since that only costs room.
func (s *traceStore) put(data []byte) piece {
	s.hash.Write(data)
	if s.held+len(data) > storeMemory && s.file == nil {
		if s.file, _ = os.CreateTemp("", "fedsim-trace-"); s.file != nil {
			_ = os.Remove(s.file.Name())
		}
	}
	if s.file != nil {
		if _, err := s.file.WriteAt(data, s.size); err == nil {
			s.size += int64(len(data))
			return piece{offset: s.size - int64(len(data)), size: int64(len(data))}
		}
	}
	s.held += len(data)
	return piece{data: data}
}

func (s *traceStore) get(p piece) (unpacker, error) {
	if p.size == 0 {
		return p.data, nil
	}
	data := make([]byte, p.size)
	if _, err := s.file.ReadAt(data, p.offset); err != nil {
		return nil, fmt.Errorf("cannot read the trace back from its temporary file: %w", err)
	}
	return data, nil
}

func (s *traceStore) finish() *netsim.Trace {
	s.flows, s.packed = append(s.flows, s.put(s.packed)), nil
	s.trace.Program, s.trace.Flows, s.trace.Hash = s.program, s.eachFlow, hex.EncodeToString(s.hash.Sum(nil))
	return &s.trace
}

func (s *traceStore) program(rank int) (p netsim.Program, err error) {
	u, err := s.get(s.programs[rank])
	if err != nil {
		return p, err
	}
	u.next() // the host, which is there for the hash
	p.Tasks, p.Edges, p.Inbound = memory.Make[netsim.Task](int(u.next())), memory.Make[uint32](int(u.next())), memory.Make[netsim.Envelope](int(u.next()))
	for i := range p.Tasks {
		p.Tasks[i] = netsim.Task{
			Amount: int64(u.next()), Peer: u.next32(), Tag: u.next32(), Needs: u.next32(), EdgesEnd: u.next32(),
			CPU: uint16(u.next()), Kind: netsim.TaskKind(u.next()),
		}
	}
	for i := range p.Edges {
		p.Edges[i] = u.next32()
	}
	for i := range p.Inbound {
		p.Inbound[i] = netsim.Envelope{Flow: u.next32(), From: u.next32(), Tag: u.next32()}
	}
	return p, nil
}

// eachFlow stops short if the disk fails. Set-up and the results both count the flows, and report that.
func (s *traceStore) eachFlow(yield func(netsim.Flow) bool) {
	for _, p := range s.flows {
		u, err := s.get(p)
		if err != nil {
			return
		}
		for len(u) > 0 {
			if !yield(netsim.Flow{From: u.next32(), To: u.next32(), Size: int64(u.next())}) {
				return
			}
		}
	}
}
