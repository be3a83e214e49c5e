using System.Data.Common;
using System.Globalization;

namespace Tapping;

/// <summary>Where an ADO.NET command goes.</summary>
/// <param name="System">OpenTelemetry's name for the product.</param>
/// <param name="Source">A host, or a file's path.</param>
/// <param name="Port">0 if the connection names none.</param>
/// <param name="Database">The database's name.</param>
internal readonly record struct DatabaseServer(string System, string Source, int Port, string? Database)
{
    private const string Sqlite = "sqlite";

    public ServiceEndpoint? Endpoint
    {
        get
        {
            ServiceEndpoint server = ServiceEndpoint.At(Source, Port, Database);
            if (!string.IsNullOrEmpty(Database))
                return server.Ip is null ? new ServiceEndpoint(Database, null, Port) : server;
            return Source.Length == 0 ? null : server;
        }
    }

    // Drivers write "tcp://host:port", "tcp:host,port", "host\instance", a host alone, or a file's path.
    public static DatabaseServer Of(DbCommand command)
    {
        ReadOnlySpan<char> source = command.Connection?.DataSource;
        if (source.StartsWith("tcp:", StringComparison.OrdinalIgnoreCase))
            source = source[4..].TrimStart('/');
        int port = 0;
        int separator = source.LastIndexOfAny(',', ':');
        if (separator > 0 && int.TryParse(source[(separator + 1)..], NumberStyles.AllowLeadingWhite, CultureInfo.InvariantCulture, out port))
            source = source[..separator];
        return new DatabaseServer(SystemOf(command), source.ToString(), port, command.Connection?.Database);
    }

    public SpanConventions Describe(Recorder recorder) => SpanConventions.Of(
        recorder,
        System,
        Port,
        (OpenTelemetryKeys.DatabaseSystem, System),
        (OpenTelemetryKeys.DatabaseName, Database),
        (TagKeys.ServerAddress, System == Sqlite ? null : Source.Split('\\')[0]));

    private static string SystemOf(DbCommand command) => command.GetType().Namespace switch
    {
        "Npgsql" => "postgresql",
        "MySqlConnector" or "MySql.Data.MySqlClient" => "mysql",
        "Microsoft.Data.SqlClient" or "System.Data.SqlClient" => "microsoft.sql_server",
        "Microsoft.Data.Sqlite" or "System.Data.SQLite" => Sqlite,
        "Oracle.ManagedDataAccess.Client" => "oracle.db",
        _ => "other_sql",
    };
}
