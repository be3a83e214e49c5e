namespace Tapping;

/// <summary>Types as they stand in the names of spans.</summary>
internal static class TypeNames
{
    /// <summary>Without the namespace or the count of type parameters.</summary>
    public static string Short(Type type) => type.Name.Split('`')[0];
}
