package traffic

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// topoHubNode has an id, which is a number or a string, and usually a name.
type topoHubNode struct {
	ID   json.RawMessage `json:"id"`
	Name string          `json:"name"`
}

// readTopoHub reads node-link JSON whose graph has demands, by the ids of their sources and then of their targets.
func (r *matrixReader) readTopoHub(text string) error {
	var file struct {
		Graph struct {
			Demands map[string]map[string]json.Number `json:"demands"`
		} `json:"graph"`
		Nodes []topoHubNode `json:"nodes"`
	}
	const layout = `write {"graph": {"demands": {"0": {"1": 2.5}}}, "nodes": [{"id": 0, "name": "Bonn"}, ...]}, as TopoHub does`
	if err := json.Unmarshal([]byte(text), &file); err != nil {
		line := 1 + strings.Count(text[:min(offsetOf(err), int64(len(text)))], "\n")
		return fmt.Errorf("%s:%d: the JSON is damaged, or is no demand matrix (%.120q): %s", r.name, line, err.Error(), layout)
	}
	demands := file.Graph.Demands
	if len(demands) == 0 {
		return fmt.Errorf("%s:1: the graph has no demands: %s", r.name, layout)
	}
	names := r.namesByID(file.Nodes)
	for _, source := range slices.SortedFunc(maps.Keys(demands), compareIDs) {
		for _, target := range slices.SortedFunc(maps.Keys(demands[source]), compareIDs) {
			err := errors.New(`one of these ids is not among the file's "nodes": add it there`)
			if names[source] != "" && names[target] != "" {
				err = r.addNamed(names[source], names[target], demands[source][target].String(), "")
			}
			if err != nil {
				return fmt.Errorf("%s:%d: from %.60q to %.60q: %w", r.name, lineOfDemand(text, source, target), source, target, err)
			}
		}
	}
	return nil
}

// namesByID goes by names where there are any, so that the demands also suit the same network from another file.
func (r *matrixReader) namesByID(nodes []topoHubNode) map[string]string {
	names := map[string]string{}
	for _, node := range nodes {
		id := string(node.ID)
		if quoted := ""; json.Unmarshal(node.ID, &quoted) == nil {
			id = quoted
		}
		switch shared := node.Name + "#" + id; {
		case node.Name == "":
			names[id] = id
		case r.site.Network.HasNode(shared): // as a topology calls those that share a name
			names[id] = shared
		default:
			names[id] = node.Name
		}
	}
	return names
}

// compareIDs puts whole numbers in their order.
func compareIDs(a, b string) int {
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return strings.Compare(a, b)
}

func offsetOf(err error) int64 {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return syntax.Offset
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return mismatch.Offset
	}
	return 0
}

// lineOfDemand reads the file again, token by token, until it is at that demand.
func lineOfDemand(text, source, target string) int {
	decoder := json.NewDecoder(strings.NewReader(text))
	for _, wanted := range []string{"graph", "demands", source, target} {
		_, err := decoder.Token() // the object's brace
		for err == nil {
			var key json.Token
			if key, err = decoder.Token(); err != nil || key == wanted {
				break
			}
			err = decoder.Decode(new(json.RawMessage))
		}
	}
	return 1 + strings.Count(text[:decoder.InputOffset()], "\n")
}
