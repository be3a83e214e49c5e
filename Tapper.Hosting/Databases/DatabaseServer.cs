using System.Data.Common;
using System.Globalization;

namespace Tapping;

/// <summary>Where an ADO.NET command goes, as its span tells it. Commands to one server share the object.</summary>
internal sealed class DatabaseServer
{
    private const string Sqlite = "sqlite";

    private readonly Type _commandType;
    private readonly string _dataSource;
    private readonly string? _database;

    /// <param name="commandType">The driver's class of commands.</param>
    /// <param name="dataSource">The connection's own word for its server.</param>
    /// <param name="database">The database's name.</param>
    /// <param name="recorder">The tracer that the spans are for.</param>
    public DatabaseServer(Type commandType, string dataSource, string? database, Recorder recorder)
    {
        _commandType = commandType;
        _dataSource = dataSource;
        _database = database;
        (string host, int port) = Split(dataSource);
        Endpoint = EndpointOf(host, port, database);
        if (!recorder.WantsConventions)
            return;
        string system = SystemOf(commandType);
        Conventions = SpanConventions.Of(
            recorder.Limits,
            recorder.Urls,
            system,
            port,
            (OpenTelemetryKeys.DatabaseSystem, system),
            (OpenTelemetryKeys.DatabaseName, database),
            (TagKeys.ServerAddress, system == Sqlite ? null : host.Split('\\')[0]));
    }

    public ServiceEndpoint? Endpoint { get; }

    /// <summary>Null unless a reporter wants them.</summary>
    public SpanConventions? Conventions { get; }

    public bool Is(Type commandType, string dataSource, string? database) => commandType == _commandType && dataSource == _dataSource && database == _database;

    // Drivers write "tcp://host:port", "tcp:host,port", "host\instance", a host alone, or a file's path.
    private static (string Host, int Port) Split(ReadOnlySpan<char> source)
    {
        if (source.StartsWith("tcp:", StringComparison.OrdinalIgnoreCase))
            source = source[4..].TrimStart('/');
        int separator = source.LastIndexOfAny(',', ':');
        if (separator > 0 && int.TryParse(source[(separator + 1)..], NumberStyles.AllowLeadingWhite, CultureInfo.InvariantCulture, out int port))
            return (source[..separator].ToString(), port);
        return (source.ToString(), 0);
    }

    private static ServiceEndpoint? EndpointOf(string host, int port, string? database)
    {
        ServiceEndpoint server = ServiceEndpoint.At(host, port, database);
        if (!string.IsNullOrEmpty(database))
            return server.Ip is null ? new ServiceEndpoint(database, null, port) : server;
        return host.Length == 0 ? null : server;
    }

    /// <summary>OpenTelemetry's name for the product.</summary>
    private static string SystemOf(Type commandType) => commandType.Namespace switch
    {
        "Npgsql" => "postgresql",
        "MySqlConnector" or "MySql.Data.MySqlClient" => "mysql",
        "Microsoft.Data.SqlClient" or "System.Data.SqlClient" => "microsoft.sql_server",
        "Microsoft.Data.Sqlite" or "System.Data.SQLite" => Sqlite,
        "Oracle.ManagedDataAccess.Client" => "oracle.db",
        _ => "other_sql",
    };
}

/// <summary>The servers that one tracer's commands went to lately. Any thread may use it, and at worst two describe the same one.</summary>
internal sealed class RecentServers(Recorder recorder)
{
    private readonly DatabaseServer?[] _servers = new DatabaseServer?[16];

    public DatabaseServer Of(DbCommand command)
    {
        DbConnection? connection = command.Connection;
        string dataSource = connection?.DataSource ?? "";
        string? database = connection?.Database;
        ref DatabaseServer? place = ref _servers[(KeySet.HashOf(dataSource) + KeySet.HashOf(database ?? "")) % _servers.Length];
        DatabaseServer? server = place;
        if (server?.Is(command.GetType(), dataSource, database) != true)
            place = server = new DatabaseServer(command.GetType(), dataSource, database, recorder);
        return server;
    }
}
