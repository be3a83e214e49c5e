using System.Text;

namespace Tapping;

/// <summary>Prints a trace's findings under its waterfall, in lines of at most the given width.</summary>
internal static class FindingLines
{
    private const int MostPrinted = 10;
    private const string Mark = "  ! ";
    private const string Indent = "    ";

    public static void Append(StringBuilder text, List<Finding> findings, bool color, int width)
    {
        foreach (Finding finding in findings.OrderByDescending(finding => finding.Cost).Take(MostPrinted))
        {
            List<string> lines = [.. finding.Lines().SelectMany(line => Wrap(line, width - Indent.Length))];
            text.Append(color ? Terminal.Paint(Mark + lines[0], Terminal.Yellow) : Mark + lines[0]).Append('\n');
            foreach (string line in lines.Skip(1))
                text.Append(Indent).Append(line).Append('\n');
        }

        if (findings.Count > MostPrinted)
            text.Append(Mark).Append("and ").Append(findings.Count - MostPrinted).Append(" more\n");
    }

    // At a space where there is one.
    private static IEnumerable<string> Wrap(string line, int width)
    {
        while (line.Length > width)
        {
            int space = line.LastIndexOf(' ', width);
            int end = space > 0 ? space : width - (char.IsHighSurrogate(line[width - 1]) ? 1 : 0);
            yield return line[..end];
            line = line[end..].TrimStart(' ');
        }

        yield return line;
    }
}
