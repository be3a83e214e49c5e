using System.Collections;

namespace Tapping;

/// <summary>Carries an edit of the settings over to the options in force, which code may have changed meanwhile.</summary>
internal static class OptionsEdit
{
    /// <summary>New options, with the edited value of each key that the edit changed and the current value of every other.</summary>
    public static T Apply<T>(T before, T edited, T current)
        where T : notnull, new()
    {
        var result = new T();
        Merge(before, edited, current, result);
        return result;
    }

    /// <summary>Users' own objects count as the same if their classes are, since each reading of the settings makes new ones.</summary>
    public static bool AreSame(object? left, object? right) => (left, right) switch
    {
        (null, _) or (_, null) or (string or ValueType, _) => Equals(left, right),
        (Delegate one, Delegate other) => one.Method == other.Method,
        (IEnumerable one, IEnumerable other) => AreSameItems([.. one.Cast<object>()], [.. other.Cast<object>()]),
        _ when left.GetType() != right.GetType() => false,
        _ when left.GetType().Assembly != typeof(SamplingOptions).Assembly => true,
        _ => Setting.Of(left.GetType(), withCodeOnly: true).All(setting => AreSame(setting.Property.GetValue(left), setting.Property.GetValue(right))),
    };

    private static bool AreSameItems(object[] left, object[] right) => left.Length == right.Length && left.Zip(right, AreSame).All(isSame => isSame);

    private static void Merge(object before, object edited, object current, object result)
    {
        foreach (Setting setting in Setting.Of(result.GetType(), withCodeOnly: true))
        {
            Func<object, object?> read = setting.Property.GetValue;
            if (setting.IsSection)
                Merge(read(before)!, read(edited)!, read(current)!, read(result)!);
            else
                setting.Property.SetValue(result, read(AreSame(read(before), read(edited)) ? current : edited));
        }
    }
}
