using System.Reflection;
using System.Text.Json;

namespace Tapping;

/// <summary>A property of an options class, seen as a configuration key.</summary>
internal sealed class Setting(PropertyInfo property)
{
    public string Key { get; } = JsonNamingPolicy.KebabCaseLower.ConvertName(property.Name);

    public PropertyInfo Property => property;

    public Type Type { get; } = Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;

    public bool CanSet => property.SetMethod is { IsPublic: true };

    /// <summary>A nested options object, which its owner makes.</summary>
    public bool IsSection => !CanSet && Type.IsClass && Type.Namespace == nameof(Tapping);

    public static IEnumerable<Setting> Of(Type options, bool withCodeOnly = false) => options.GetProperties(BindingFlags.Public | BindingFlags.Instance)
        .Where(property => property.GetIndexParameters().Length == 0 && options != typeof(ReporterList))
        .Where(property => withCodeOnly || !property.IsDefined(typeof(CodeOnlyAttribute)))
        .Select(property => new Setting(property))
        .Where(setting => setting.CanSet || setting.IsSection || setting.Type == typeof(IDictionary<string, string>));

    /// <summary>Ignores case, dashes and underscores, so that <c>live-traces</c> and <c>LiveTraces</c> are one key.</summary>
    public static bool Matches(string written, string key) => Fold(written) == Fold(key);

    public static string Fold(string key) => string.Concat(key.Where(c => c is not ('-' or '_')).Select(char.ToLowerInvariant));

    public T? Attribute<T>()
        where T : Attribute => property.GetCustomAttribute<T>();
}
