package scenario

import (
	"strconv"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

var nodeNames = key.Custom(key.Form{Kind: key.KindText}, func(text string) (string, error) { return table.Tidy(text), nil }, strconv.Quote)

var planeCoordinates = key.Number(-topology.MaxCoordinate, topology.MaxCoordinate, 2.5)

var (
	inlineLinks = key.NewList(inlineKeys, "links", key.NewSet("", "").Include(linkKeys).InRows("from", "to", "bandwidth", "delay", "queue"), key.Required,
		"The links of the network. Write each as keys, or as a row `[from, to, bandwidth, delay, queue]` that may stop after `to`.")
	inlineLinkEnds = [2]key.Key[string]{
		key.New(inlineLinks.Keys, "from", nodeNames, key.Required, "The node at one end of the link."),
		key.New(inlineLinks.Keys, "to", nodeNames, key.Required, "The node at its other end."),
	}
	inlineLinkWeight = key.New(inlineLinks.Keys, "weight", linkWeights, key.Computed("`1`"), "The link's weight, for `routing.metric: weight`.")

	inlineNodes = key.NewList(inlineKeys, "nodes", key.NewSet("", "").InRows("name"), key.Optional,
		"The nodes of the network, each as keys or as a name alone. With this list, a link that names any other node is an error.")
	nodeName = key.New(inlineNodes.Keys, "name", nodeNames, key.Required,
		"The name by which links and flows refer to the node.")
	nodeLatitude = key.New(inlineNodes.Keys, "latitude", key.CustomNumber(-90, 90, topology.ParseLatitude), key.Optional,
		"Where the node is, in degrees north. A link that gives no delay takes it from the distance between its ends.")
	nodeLongitude = key.New(inlineNodes.Keys, "longitude", key.CustomNumber(-180, 360, topology.ParseLongitude), key.Optional,
		"Where the node is, in degrees east. Give both coordinates or neither.")
	nodeX = key.New(inlineNodes.Keys, "x", planeCoordinates, key.Optional,
		"Where pictures show a node that has no latitude, rightwards in any unit. It gives no delay.")
	nodeY = key.New(inlineNodes.Keys, "y", planeCoordinates, key.Optional,
		"The same, upwards. Give both `x` and `y`, or neither.")
	nodeIsHost = key.New(inlineNodes.Keys, "host", key.Bool(), key.Default("false"),
		"Whether the node is a host. Once any node is, generated flows start and end only at those that are.")
)

// planInline reads nodes and links that are written in the scenario. It reads only the keys that
// are given, since defaults written out for each link could take the resolved scenario over its limits.
func planInline(section *key.Section) topologyPlan {
	section.Allow(inlineKeys)
	options := readOptions(section)
	draft := topology.NewDraft("topology", options)
	find := func(name string) (uint32, error) { return draft.Node(name), nil }
	if section.Has(inlineNodes) {
		find = draft.Declared
		for _, item := range inlineNodes.Open(section) {
			readInlineNode(item, draft)
		}
	}
	joined := false
	for _, item := range inlineLinks.Open(section) {
		var ends [2]uint32
		for i, end := range inlineLinkEnds {
			var err error
			if ends[i], err = find(readNodeName(item, end)); err != nil {
				item.Failf(end, "%w", err)
			}
		}
		edge := draft.Edge(ends[0], ends[1])
		for _, k := range everyLinkKey {
			if item.Has(k) {
				edge.Set(k.setting, k.Read(item))
			}
		}
		if item.Has(inlineLinkWeight) {
			edge.SetWeight(inlineLinkWeight.Read(item))
		}
		if err := edge.Check(); err != nil {
			item.Failf(nil, "%w", err)
		}
		draft.Add(edge)
		joined = joined || ends[0] != ends[1]
	}
	if !joined {
		section.Failf(inlineLinks, "there are no links between different nodes: add one such as {from: a, to: b}")
	}
	return topologyPlan{build: draft.Finish}.withHosts(section, options.Defaults)
}

func readNodeName(item *key.Section, k key.Key[string]) (name string) {
	if item.Has(k) {
		name = k.Read(item)
	}
	if name == "" {
		item.Failf(nil, "it has nothing under %q: name a node there", k.Name)
	}
	return name
}

func readInlineNode(item *key.Section, draft *topology.Draft) {
	node, err := draft.Declare(readNodeName(item, nodeName))
	if err != nil {
		item.Failf(nodeName, "%w", err)
	}
	if item.Has(nodeLatitude) != item.Has(nodeLongitude) {
		item.Failf(nil, "it has only one of latitude and longitude: give both or neither")
	} else if item.Has(nodeLatitude) {
		draft.Locate(node, nodeLatitude.Read(item), nodeLongitude.Read(item))
	}
	if item.Has(nodeX) != item.Has(nodeY) {
		item.Failf(nil, "it has only one of x and y: give both or neither")
	} else if item.Has(nodeX) {
		draft.Place(node, nodeX.Read(item), nodeY.Read(item))
	}
	if item.Has(nodeIsHost) && nodeIsHost.Read(item) {
		draft.MarkHost(node)
	}
}
