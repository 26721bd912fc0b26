package run

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"reflect"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/output/result/spool"
)

const flowSpoolMemory = 2 << 20

// flowBatch is some flows' results, one after another.
type flowBatch struct{ Data []byte }

// appendFlow is the one encoding of a flow's result, between ranks and on disk. It goes by
// reflection, so that a new field can't be left out.
func appendFlow(data []byte, flow *netsim.FlowResult) []byte {
	fields := reflect.ValueOf(flow).Elem()
	for i := range fields.NumField() {
		var bits uint64
		switch field := fields.Field(i); {
		case field.CanInt():
			bits = uint64(field.Int())
		case field.CanUint():
			bits = field.Uint()
		case field.CanFloat():
			bits = math.Float64bits(field.Float())
		case field.Bool(): // any other kind panics
			bits = 1
		}
		data = binary.AppendUvarint(data, bits)
	}
	return data
}

// readFlow returns how many bytes the first flow in data has.
func readFlow(data []byte, flow *netsim.FlowResult) (size int, err error) {
	fields := reflect.ValueOf(flow).Elem()
	for i := range fields.NumField() {
		bits, n := binary.Uvarint(data[size:])
		if size += n; n <= 0 {
			return 0, errors.New("a flow's result is cut short")
		}
		switch field := fields.Field(i); {
		case field.CanInt():
			field.SetInt(int64(bits))
		case field.CanUint():
			field.SetUint(bits)
		case field.CanFloat():
			field.SetFloat(math.Float64frombits(bits))
		default:
			field.SetBool(bits != 0)
		}
	}
	return size, nil
}

func sendFlows(flows iter.Seq[netsim.FlowResult], send func(record any) error) error {
	var data []byte
	var flow netsim.FlowResult // one for all, since reflection puts it on the heap
	for flow = range flows {
		if data = appendFlow(data, &flow); len(data) < pieceBytes/2 {
			continue
		}
		if err := send(flowBatch{data}); err != nil {
			return err
		}
		data = data[:0]
	}
	return send(flowBatch{data})
}

// lossBatch is some of the datagrams that a rank dropped. A flow may be in it many times.
type lossBatch struct{ Losses []flowLoss }

type flowLoss struct {
	Flow      uint32
	Datagrams uint64
}

func sendLosses(losses iter.Seq2[uint32, uint64], send func(record any) error) error {
	var batch lossBatch
	for flow, datagrams := range losses {
		if batch.Losses = append(batch.Losses, flowLoss{flow, datagrams}); len(batch.Losses) < pieceBytes/64 {
			continue
		}
		if err := send(batch); err != nil {
			return err
		}
		batch.Losses = batch.Losses[:0]
	}
	return send(batch)
}

// newSpool is nil unless memory is bounded.
func (p Paging) newSpool() *spool.Spool {
	if p.Memory == 0 {
		return nil
	}
	s := spool.New(flowSpoolMemory)
	s.Dir = p.folder(0)
	return s
}

// flowTable puts flow results in the scenario's order: in memory, or on disk if that is bounded.
type flowTable struct {
	byID    []netsim.FlowResult
	dropped map[uint32]uint64 // by id
	sorted  *spool.Spool
	// Those from firstWaiting on are the workloads'. One that never started has no result, so added counts only the others.
	flows, firstWaiting, added int
	err                        error // of the last pass
}

// mostWaitingInMemory is a variable for tests. A workload's flows may be far more than its run has needed memory for.
var mostWaitingInMemory = 1 << 18

// mostInMemory keeps the table of any flows to half a gigabyte.
const mostInMemory = 1 << 22

func newFlowTable(flows, waiting int, paging Paging) *flowTable {
	t := &flowTable{flows: flows, firstWaiting: flows - waiting, sorted: paging.newSpool()}
	if t.sorted == nil && (waiting > mostWaitingInMemory || flows > mostInMemory) {
		t.sorted = spool.New(8 * flowSpoolMemory)
	}
	if t.sorted == nil {
		t.byID, t.dropped = memory.Make[netsim.FlowResult](flows), map[uint32]uint64{}
	}
	return t
}

func (t *flowTable) add(batch flowBatch) error {
	var flow netsim.FlowResult
	for data := batch.Data; len(data) > 0; {
		size, err := readFlow(data, &flow)
		switch {
		case err != nil:
		case int(flow.ID) >= t.flows:
			err = fmt.Errorf("it reports on flow %d, which the scenario does not have", flow.ID)
		case t.sorted != nil:
			err = t.sorted.Add(flowKey(flow.ID, resultRecord), data[:size])
		default:
			t.byID[flow.ID] = flow
		}
		if err != nil {
			return err
		}
		if data = data[size:]; int(flow.ID) < t.firstWaiting {
			t.added++
		}
	}
	return nil
}

// On disk, the records of a flow's losses come just before its result.
const (
	lossRecord = iota
	resultRecord
)

func flowKey(id, record uint32) spool.Key { return spool.Key{Time: time.Duration(id), Subject: record} }

func (t *flowTable) addLosses(batch lossBatch) error {
	for _, loss := range batch.Losses {
		if t.sorted == nil {
			t.dropped[loss.Flow] += loss.Datagrams
		} else if err := t.sorted.Add(flowKey(loss.Flow, lossRecord), binary.AppendUvarint(nil, loss.Datagrams)); err != nil {
			return err
		}
	}
	return nil
}

var errEnough = errors.New("no more flows are wanted")

// beside yields each of the scenario's flows with its result. Look at t.err afterwards.
func (t *flowTable) beside(flows iter.Seq[netsim.Flow]) iter.Seq2[netsim.Flow, netsim.FlowResult] {
	return func(yield func(netsim.Flow, netsim.FlowResult) bool) {
		if t.sorted == nil {
			id := 0
			for flow := range flows {
				ended := t.byID[id]
				ended.SetLost(t.dropped[uint32(id)])
				if id++; !yield(flow, ended) {
					return
				}
			}
			return
		}
		var results *spool.Merger
		if results, t.err = t.sorted.Merge(); t.err != nil {
			return
		}
		next, stop := iter.Pull(flows)
		defer stop()
		var ended netsim.FlowResult
		var dropped uint64
		id := 0
		// yieldUnstarted yields the flows before one, which have no results.
		yieldUnstarted := func(before int) bool {
			for ; id < before; id++ {
				if flow, _ := next(); !yield(flow, netsim.FlowResult{}) {
					return false
				}
			}
			return true
		}
		t.err = results.Drain(0, func(key spool.Key, record []byte) error {
			if key.Subject == lossRecord {
				datagrams, _ := binary.Uvarint(record)
				dropped += datagrams
				return nil
			}
			if _, err := readFlow(record, &ended); err != nil {
				return err
			}
			ended.SetLost(dropped)
			dropped = 0
			if !yieldUnstarted(int(ended.ID)) {
				return errEnough
			}
			id++
			if flow, _ := next(); !yield(flow, ended) {
				return errEnough
			}
			return nil
		})
		if t.err == nil {
			yieldUnstarted(t.flows)
		}
	}
}

func (t *flowTable) close() {
	if t.sorted != nil {
		t.sorted.Close()
	}
}
