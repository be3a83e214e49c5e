namespace Tapping;

/// <summary>The setting is a number of bytes, so its text may have a unit.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class ByteSizeAttribute : Attribute;

/// <summary>The setting's range, in seconds for a duration. Without this, a number or duration must be above zero.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class WithinAttribute(double least, double most = double.MaxValue) : Attribute
{
    public double Least { get; } = least;

    public double Most { get; } = most;
}

/// <summary>The setting's value is never shown.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class SecretAttribute : Attribute;

/// <summary>The property has no key in configuration files.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class CodeOnlyAttribute : Attribute;

/// <summary>What to tell someone who wrote <c>off</c> for one of this section's settings that is not a switch.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class TurnOffAttribute(string advice) : Attribute
{
    public string Advice { get; } = advice;
}
