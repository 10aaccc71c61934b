//! enb.conf, in the INI dialect of Boost's program options: no quotes, and `#` ends any line.

use anyhow::{Context, Result, bail};

use crate::import::settings::{Settings, excerpt};

pub(super) fn parse(name: String, text: &str) -> Result<Settings> {
    let mut settings = Settings::new(name);
    let mut section = String::new();
    for (line, number) in text.lines().zip(1..) {
        read_line(line, number, &mut section, &mut settings)
            .with_context(|| format!("{}, line {number}", settings.name))?;
    }
    Ok(settings)
}

fn read_line(
    line: &str,
    number: usize,
    section: &mut String,
    settings: &mut Settings,
) -> Result<()> {
    let line = line.split('#').next().unwrap_or_default().trim();
    if line.is_empty() || line.starts_with(';') {
        return Ok(());
    }
    if let Some(name) = line
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
    {
        *section = format!("{}.", name.trim());
        return Ok(());
    }
    match line.split_once('=') {
        Some((key, value)) if !key.is_empty() => settings.insert(
            format!("{section}{}", key.trim()),
            value.trim().into(),
            number,
        ),
        _ => bail!(
            "{} is neither [section] nor key = value, as enb.conf's lines are",
            excerpt(line)
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_take_their_section_and_lose_their_comments() {
        let text = "top.key=1\r\n[rf] # radio\r\n device_args = id=enb,x=1 # why\n#gain = 3\n";
        let settings = parse("enb.conf".into(), text).unwrap();
        assert_eq!(settings.text("rf.device_args"), Some("id=enb,x=1"));
        assert_eq!(settings.unused(), ["top"]);
    }

    #[test]
    fn a_bad_line_is_named() {
        for text in ["[enb]\nmcc\n", "a = 1\na = 2\n"] {
            let error = parse("enb.conf".into(), text).err().unwrap();
            assert!(
                format!("{error:#}").starts_with("enb.conf, line 2: "),
                "{error:#}"
            );
        }
    }
}
