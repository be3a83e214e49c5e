using System.Text.Json;
using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>Takes the sampling rates from an agent's answer. One that cannot be read changes nothing.</summary>
internal sealed partial class AgentReply(ServiceRates rates, string? env)
{
    private const string ServicePart = "service:";
    private const string EnvPart = ",env:";

    public void Read(ReadOnlySpan<byte> reply)
    {
        try
        {
            using JsonDocument document = JsonDocument.Parse(reply.ToArray());
            if (document.RootElement.TryGetProperty("rate_by_service", out JsonElement table))
                rates.Replace(RatesIn(table), Normalize);
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            // Older agents answer "OK".
        }
    }

    // The agent keys its rates by names as it stores them.
    private static string Normalize(string name) => NotKept().Replace(name.ToLowerInvariant(), "_").Trim('_');

    [GeneratedRegex(@"[^\p{L}\p{Nd}:./-]+")]
    private static partial Regex NotKept();

    private Dictionary<string, double> RatesIn(JsonElement table)
    {
        var found = new Dictionary<string, double>();
        foreach (JsonProperty entry in table.EnumerateObject())
        {
            if (!entry.Name.StartsWith(ServicePart, StringComparison.Ordinal))
                continue;
            if (entry.Name[ServicePart.Length..].Split(EnvPart, 2) is not [string service, string itsEnv])
                continue;
            if (entry.Value.ValueKind != JsonValueKind.Number || !entry.Value.TryGetDouble(out double rate) || rate is not (>= 0 and <= 1))
                continue;
            if ((service, itsEnv) is ("", "") || (service.Length > 0 && Normalize(itsEnv) == Normalize(env ?? "")))
                found[service] = rate;
        }
        return found;
    }
}
