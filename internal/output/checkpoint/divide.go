package checkpoint

import "github.com/fedsim-rti/fedsim/internal/model/simformat"

// EachDivided is Each, as if every cluster had been saved as so many smaller ones. It never holds
// a whole image, so the clusters that were saved need not fit in memory. [simformat.Divider] says
// which models it suits.
func (c *Checkpoint) EachDivided(entities, pieces int, visit func(Record) error) error {
	divider := simformat.NewDivider(entities, c.Clusters, pieces)
	visitImage := func(piece uint32, image []byte) error { return visit(Record{Image, piece, image}) }
	visitBatch := func(batch []byte) error { return visit(Record{Kind: Events, Data: batch}) }
	var loaded Record
	return c.scan(func(s stored) error {
		if s.kind <= kindEnding {
			return nil
		}
		if s.kind == Image {
			return divider.Image(s.id, s.data, visitImage, visitBatch)
		}
		err := s.load(&loaded)
		r := loaded
		if err == nil && s.kind == Layout {
			r.Data, err = divider.Layout(r.Data)
		} else if err == nil && s.kind == Events {
			r.Data, err = divider.Batch(r.Data)
		}
		if err != nil {
			return err
		}
		return visit(r)
	})
}

// SplitBatch sorts the data of an Events record by the ranks that own its events' clusters.
func SplitBatch(batch []byte, owners []int) (map[int][]byte, error) {
	batches := map[int][]byte{}
	return batches, simformat.EachInBatch(batch, len(owners), func(cluster uint32, e *simformat.Event, attachment []byte) error {
		batches[owners[cluster]] = e.AppendToBatch(batches[owners[cluster]], cluster, attachment)
		return nil
	})
}
