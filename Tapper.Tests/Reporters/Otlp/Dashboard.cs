using System.Diagnostics;
using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>The Aspire dashboard on loopback: a real OTLP receiver that gives back what it stored.</summary>
internal sealed class Dashboard : IDisposable
{
    public static readonly string Program =
        typeof(Dashboard).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().SingleOrDefault(data => data.Key == "Dashboard")?.Value;

    private readonly Scratch _home = new();
    private readonly TaskCompletionSource<string> _api = new(), _otlp = new(), _grpc = new();
    private readonly Process _process;

    public Dashboard(string apiKey = null)
    {
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(Program, File.GetUnixFileMode(Program) | UnixFileMode.UserExecute);
        _process = Process.Start(new ProcessStartInfo(Program)
        {
            RedirectStandardOutput = true,
            WorkingDirectory = Path.GetDirectoryName(Program),
            Environment =
            {
                ["HOME"] = _home.Folder,
                ["ASPNETCORE_URLS"] = "http://127.0.0.1:0",
                ["ASPIRE_DASHBOARD_OTLP_ENDPOINT_URL"] = "http://127.0.0.1:0",
                ["ASPIRE_DASHBOARD_OTLP_HTTP_ENDPOINT_URL"] = "http://127.0.0.1:0",
                ["Dashboard__Frontend__AuthMode"] = "Unsecured",
                ["Dashboard__Api__AuthMode"] = "Unsecured",
                ["Dashboard__Otlp__AuthMode"] = apiKey is null ? "Unsecured" : "ApiKey",
                ["Dashboard__Otlp__PrimaryApiKey"] = apiKey,
                ["ASPIRE_DASHBOARD_TELEMETRY_OPTOUT"] = "true",
                ["Dashboard__Api__Enabled"] = "true",
            },
        });
        _process.OutputDataReceived += (_, line) =>
        {
            if (Regex.Match(line.Data ?? "", @"(Now|OTLP/HTTP|OTLP/gRPC) listening on: (http://\S+)") is { Success: true } found)
                (found.Groups[1].Value switch { "Now" => _api, "OTLP/HTTP" => _otlp, _ => _grpc }).TrySetResult(found.Groups[2].Value);
        };
        _process.BeginOutputReadLine();
    }

    public Task<string> OtlpUrlAsync() => _otlp.Task.WaitAsync(Wait.Patience);

    public Task<string> GrpcUrlAsync() => _grpc.Task.WaitAsync(Wait.Patience);

    public async Task<JsonNode> ReadAsync(string path)
    {
        using var http = new HttpClient();
        return JsonNode.Parse(await http.GetStringAsync($"{await _api.Task.WaitAsync(Wait.Patience)}/api/telemetry/{path}"))["data"];
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        _home.Dispose();
    }
}

internal sealed class DashboardFactAttribute : FactAttribute
{
    public DashboardFactAttribute() => Skip = Dashboard.Program is null ? "The Aspire dashboard is fetched only on linux-x64." : null;
}
