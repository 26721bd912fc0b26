package topology

// foreign has the formats that no reader takes, but which people try. Several would pass for a list of edges.
var foreign = []struct {
	starts func(head string) bool
	advice string
}{
	{matches(`^(?i)"?Id"?[,;\t]"?Label"?([,;\t\n]|$)`), "Gephi's table of nodes: name its table of edges, which has the columns Source and Target"},
	{matches(`^(?i)DEMANDS[ \t]+\d+\s+label\s`), "REPETITA's demands: name the .graph file that goes with them"},
	{matches(`^\d+[ \t]*\n\s*((\d+[ \t]+){4,5}\d+\.\d+(\s|$)|(\d+[ \t]+){4}\d{4,}[ \t]+\d[ \t]*(\n|$))`), "HPCC's flows: name it under traffic, and its topology here"},
}

// foreignAdvice names such a format and says what to do. For any other file it is empty.
func foreignAdvice(text string) string {
	head := headOf(text)
	for _, f := range foreign {
		if f.starts(head) {
			return f.advice
		}
	}
	return ""
}
