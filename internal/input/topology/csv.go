package topology

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/input/table"
)

// The columns that name the two ends of a link or a flow.
var (
	FromColumn = table.Column{
		Name: "from", Need: table.Required,
		Synonyms: []string{"src", "source", "fromnode", "srcnode", "sourcenode", "sender", "node1", "nodea"},
	}
	ToColumn = table.Column{
		Name: "to", Need: table.Required,
		Synonyms: []string{"dst", "dest", "destination", "target", "tonode", "dstnode", "targetnode", "receiver", "node2", "nodeb"},
	}
)

const (
	columnFrom = iota
	columnTo
	firstSettingColumn
)

func linkColumns(bareUnits map[string]string) []table.Column {
	columns := []table.Column{columnFrom: FromColumn, columnTo: ToColumn}
	for _, setting := range Settings {
		setting.Unit = bareUnits[setting.Name]
		columns = append(columns, setting.Column)
	}
	return columns
}

func isLinksTable(text string) bool { return table.HasHeader(text, linkColumns(nil)) }

// ParseLinks reads a table with a duplex link in each row. Errors call the text name.
func ParseLinks(name, text string, defaults Defaults) (*Network, error) {
	return parseTable(NewDraft(name, Options{Defaults: defaults}), text)
}

// bytesPerLink is the least address space that reading a link takes, since the list of links grows by copying.
const bytesPerLink = 200

func parseTable(d *Draft, text string) (*Network, error) {
	columns := linkColumns(d.options.Units)
	for i := range Settings {
		if d.options.Override.Settings.Has(i) {
			columns[firstSettingColumn+i].Need = table.Rare // so that no note says that it has the default
		}
	}
	if err := table.CheckRows(d.name, text, "links", MaxLinks, bytesPerLink); err != nil {
		return nil, err
	}
	columns, gephi := d.addGephiColumns(text, columns)
	rows, err := d.options.Tables.Open(d.name, text, columns)
	if err != nil {
		return nil, err
	}
	for rows.Next() {
		edge := d.Edge(d.Node(rows.Text(columnFrom)), d.Node(rows.Text(columnTo)))
		for i, setting := range Settings {
			edge.Set(i, rows.Quantity(firstSettingColumn+i, setting.Get(&edge.link), setting.Range))
			if rows.Text(firstSettingColumn+i) == "" {
				edge.own &^= 1 << i
			}
		}
		if err := edge.Check(); err != nil {
			rows.Failf("%w", err)
		}
		gephi.add(d, rows, edge)
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	if len(d.ids.names) == 0 {
		return nil, fmt.Errorf("%s:%d: no links follow the header: add a row for each link", d.name, rows.Line())
	}
	d.network.Notes = rows.Notes()
	gephi.note(d)
	return d.Finish()
}
