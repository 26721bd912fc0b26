package result

import (
	"encoding/csv"
	"io"
	"iter"
	"strconv"
	"strings"
	"unicode"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// PathsFile has a row for each path of each flow.
const (
	PathsFile   = "paths.csv"
	pathsHeader = "flow,from,to,since_s,routing,hops,nodes,links"
)

// WritePaths writes PathsFile.
func WritePaths(w io.Writer, network *netsim.Config, paths iter.Seq2[netsim.Flow, netsim.Path]) error {
	out := csv.NewWriter(w)
	if err := out.Write(strings.Split(pathsHeader, ",")); err != nil {
		return err
	}
	for flow, path := range paths {
		row := []string{whole(path.Flow), text.Cell(network.NodeName(flow.From)), text.Cell(network.NodeName(flow.To)), text.Exact(path.Since)}
		if err := out.Write(append(row, describePath(network, flow.From, path)...)); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func describePath(network *netsim.Config, from uint32, path netsim.Path) []string {
	switch {
	case path.Sprayed && network.Routing.Balance == netsim.BalanceAdaptive:
		return []string{"adaptive", "", "", ""}
	case path.Sprayed && network.Routing.Balance == netsim.BalanceRegistered:
		return []string{"registered", "", "", ""}
	case path.Sprayed:
		return []string{"sprayed", "", "", ""}
	case len(path.Links) == 0:
		return []string{"none", "", "", ""}
	}
	nodes, links := []string{oneWord(network.NodeName(from))}, make([]string, len(path.Links))
	for i, d := range path.Links {
		next := network.Links[d.Link].To
		if d.Reverse {
			next = network.Links[d.Link].From
		}
		nodes, links[i] = append(nodes, oneWord(network.NodeName(next))), strconv.Itoa(d.Link)
	}
	return []string{"fixed", strconv.Itoa(len(links)), text.Cell(strings.Join(nodes, " ")), strings.Join(links, " ")}
}

// oneWord quotes a name such as New York, so that a list of names can be taken apart again.
func oneWord(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`"'\`, r) }) {
		return strconv.Quote(name)
	}
	return name
}
