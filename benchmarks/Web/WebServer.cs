using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Trace;

namespace Tapping;

/// <summary>A service as the templates make it. For each line on standard input it flushes, and prints its CPU time and allocated bytes so far.</summary>
internal static class WebServer
{
    // Compiled, because less work in the baseline means less noise in the difference.
    private static readonly Func<Stock, int, Task<Item?>> s_findItem =
        EF.CompileAsyncQuery((Stock stock, int id) => stock.Items.AsNoTracking().FirstOrDefault(item => item.Id == id));

    public static void Run(string tracer, double rate, Uri receiver)
    {
        // In a file, because only then are its connections pooled, as a server's are.
        string database = Path.GetTempFileName();
        WebApplicationBuilder builder = WebApplication.CreateBuilder();
        builder.Logging.SetMinimumLevel(LogLevel.Warning);
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Services.AddHttpClient("prices", client => client.BaseAddress = receiver);
        builder.Services.AddDbContextPool<Stock>(options => options.UseSqlite($"Data Source={database}"));
        if (tracer == "tapper")
            AddTapper(builder, rate, receiver);
        if (tracer == "opentelemetry")
            AddOpenTelemetry(builder, rate, receiver);

        using WebApplication app = builder.Build();
        CreateDatabase(database);
        app.MapGet("/items/{id}", (int id) => "ok");
        app.MapGet("/orders/{id}", OrderAsync);
        app.StartAsync().GetAwaiter().GetResult();
        Console.WriteLine(app.Urls.First());
        while (Console.ReadLine() is not null)
        {
            app.Services.GetService<Tracer>()?.FlushAsync().GetAwaiter().GetResult();
            app.Services.GetService<TracerProvider>()?.ForceFlush();
            long cpu = (long)Environment.CpuUsage.TotalTime.TotalMicroseconds;
            Console.WriteLine(string.Create(CultureInfo.InvariantCulture, $"{cpu} {GC.GetTotalAllocatedBytes(precise: true)}"));
        }

        SqliteConnection.ClearAllPools();
        File.Delete(database);
    }

    private static async Task<string> OrderAsync(int id, IHttpClientFactory clients, Stock stock)
    {
        await clients.CreateClient("prices").GetStringAsync($"/prices/{id}");
        await s_findItem(stock, id);
        return "ok";
    }

    private static void AddTapper(WebApplicationBuilder builder, double rate, Uri receiver) => builder.AddTapper(options =>
    {
        options.Sampling.Rate = rate;
        options.Reporters.Add(new OtlpOptions { Url = receiver });
    });

    private static void AddOpenTelemetry(WebApplicationBuilder builder, double rate, Uri receiver) => builder.Services.AddOpenTelemetry().WithTracing(tracing =>
    {
        tracing.SetSampler(rate == 0 ? new AlwaysOffSampler() : new AlwaysOnSampler());
        tracing.AddAspNetCoreInstrumentation().AddHttpClientInstrumentation().AddEntityFrameworkCoreInstrumentation();
        Exporters.Otlp(tracing, receiver);
    });

    private static void CreateDatabase(string path)
    {
        using var connection = new SqliteConnection($"Data Source={path}");
        connection.Open();
        using SqliteCommand create = connection.CreateCommand();
        create.CommandText = "CREATE TABLE Items (Id INTEGER PRIMARY KEY, Count INTEGER); INSERT INTO Items VALUES (1, 0)";
        create.ExecuteNonQuery();
    }

    internal sealed class Stock(DbContextOptions<Stock> options) : DbContext(options)
    {
        public DbSet<Item> Items => Set<Item>();
    }

    internal sealed record Item(int Id, int Count);
}
