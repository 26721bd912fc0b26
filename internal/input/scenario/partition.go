package scenario

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/input/units"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

var partitionFile = key.New(partitionSection.Keys, "file", key.Path(), key.Required,
	"A table with the columns `node` and `rank`, and a row for every node. Ranks count from 0.")

var ownerColumns = []table.Column{
	{Name: "node", Synonyms: []string{"nodename", "nodeid", "host", "router"}, Need: table.Required},
	{Name: "rank", Synonyms: []string{"owner", "federate", "partition", "part"}, Kind: &units.Count, Need: table.Required},
}

// planPartition reads a way to split the model, or the name of a file of owners.
func (s *Scenario) planPartition(root *key.Section) step {
	if !root.HasSection(partitionSection) {
		s.Partition = partitionMethod.Read(root)
		return func(*topology.Network) error { return nil }
	}
	section := partitionSection.Open(root)
	s.Partition = PartitionFile
	path := partitionFile.Read(section)
	return func(network *topology.Network) error {
		text, err := s.readTable(section, partitionFile, path, table.MaxBytes)
		if err != nil {
			return err
		}
		var notes []string
		s.Owners, notes, err = parseOwners(path, text, network)
		s.Notes = append(s.Notes, notes...)
		return err
	}
}

// parseOwners reads a table that gives each node's rank. Errors call the text name.
func parseOwners(name, text string, network *topology.Network) (owners []int, notes []string, err error) {
	rows, err := table.New(name, text, ownerColumns)
	if err != nil {
		return nil, nil, err
	}
	rows.IsNode = network.HasNode
	const unowned = -1
	owners = slices.Repeat([]int{unowned}, network.Nodes)
	for rows.Next() {
		rank := int(rows.Quantity(1, 0, units.Counts(0, pb.MaxFederates-1)))
		switch node, err := traffic.FindNode(network, rows.Text(0)); {
		case err != nil:
			rows.Failf("node: %w", err)
		case owners[node] != unowned && owners[node] != rank:
			rows.Failf("an earlier row gives %q to rank %d: keep one of them", rows.Text(0), owners[node])
		default:
			owners[node] = rank
		}
	}
	if err := rows.Err(); err != nil {
		return nil, nil, err
	}
	if node := slices.Index(owners, unowned); node >= 0 {
		return nil, nil, fmt.Errorf("%s:%d: the file ends with no rank for %q: give every node a row", name, rows.Line(), network.Names.Name(uint32(node)))
	}
	return owners, rows.Notes(), nil
}
