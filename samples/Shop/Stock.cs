using Microsoft.EntityFrameworkCore;

namespace Tapping;

internal sealed record Item(string Id, int Count);

/// <summary>The stock service's SQLite database.</summary>
internal sealed class Stock(DbContextOptions<Stock> options) : DbContext(options)
{
    private static readonly string[] s_extras = ["sugar", "milk", "lemon", "honey", "spoons", "napkins"];

    public DbSet<Item> Items => Set<Item>();

    public async Task FillAsync()
    {
        await Database.OpenConnectionAsync();
        await Database.EnsureCreatedAsync();
        AddRange(new Item("tea", 12), new Item("cups", 4));
        AddRange(s_extras.Select(name => new Item(name, 30)));
        await SaveChangesAsync();
        await CountAsync("tea"); // EF compiles a query on first use, which would dwarf the rest of the trace.
        await ExtrasAsync();
    }

    /// <summary>An N+1 on purpose, for Tapper to find: one query could fetch them all.</summary>
    public async Task<List<Item>> ExtrasAsync()
    {
        List<Item> extras = [];
        foreach (string name in s_extras)
            extras.Add(await Items.SingleAsync(item => item.Id == name));
        return extras;
    }

    [Traced]
    public async Task<int> CountAsync(string name)
    {
        await Task.Delay(Random.Shared.Next(10, 30));
        return (await Items.FirstOrDefaultAsync(item => item.Id == name))?.Count ?? throw new KeyNotFoundException($"There is no item '{name}'.");
    }
}
