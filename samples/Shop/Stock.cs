using Microsoft.EntityFrameworkCore;

namespace Tapping;

internal sealed record Item(string Id, int Count);

/// <summary>The stock service's SQLite database.</summary>
internal sealed class Stock(DbContextOptions<Stock> options) : DbContext(options)
{
    public DbSet<Item> Items => Set<Item>();

    public async Task FillAsync()
    {
        await Database.OpenConnectionAsync();
        await Database.EnsureCreatedAsync();
        AddRange(new Item("tea", 12), new Item("cups", 4));
        await SaveChangesAsync();
        await CountAsync("tea"); // EF compiles a query on first use, which would dwarf the rest of the trace.
    }

    [Traced]
    public async Task<int> CountAsync(string name)
    {
        await Task.Delay(Random.Shared.Next(10, 30));
        return (await Items.FirstOrDefaultAsync(item => item.Id == name))?.Count ?? throw new KeyNotFoundException($"There is no item '{name}'.");
    }
}
