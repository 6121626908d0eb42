//! Turns JSON into arguments and globals, and a result into JSON, by their types.

use serde_json::{Map, Value};

use super::machine::Machine;
use crate::hcir::{FunctionId, Parameter, Signature, Type, TypeId, Width};
use crate::source::InputError;

/// Places a call's inputs, and gives the address that its result will be written to, if any.
pub fn pass(
    machine: &mut Machine,
    function: FunctionId,
    given: &Map<String, Value>,
) -> Result<Option<u32>, InputError> {
    let program = machine.program;
    let invalid = |name: &str, why: String| InputError::new(format!("`{name}` in `--args`: {why}"));
    let (mut names, mut result_address) = (Vec::new(), None);
    if let Some(signature) = &program[function].signature {
        for (at, parameter) in signature.parameters.iter().enumerate() {
            let name = parameter.name.clone().unwrap_or(format!("a{at}"));
            let value = given.get(&name).ok_or_else(|| invalid(&name, "this argument is missing".into()))?;
            // An optimiser may drop an argument of a static function, but that of any other is somewhere.
            let is_lost =
                signature.is_open && parameter.words.is_empty() && program.types.size(parameter.ty) != Some(0);
            if is_lost && !program[function].origin.is_static {
                return Err(invalid(&name, "the debug information does not say where this argument is passed".into()));
            }
            let mut place = || {
                let words = machine.words(parameter, value)?;
                parameter.words.iter().zip(words).try_for_each(|(word, bits)| machine.set(*word, bits))
            };
            place().map_err(|why| invalid(&name, why))?;
            names.push(name);
        }
        result_address = machine.result_space(signature).map_err(InputError::new)?;
    }
    for (name, value) in given.iter().filter(|(name, _)| !names.contains(name)) {
        let index = name
            .strip_prefix('a')
            .and_then(|digits| digits.parse::<u8>().ok())
            .filter(|_| program[function].signature.is_none());
        if let Some(address) = name.strip_prefix("0x").and_then(|digits| u32::from_str_radix(digits, 16).ok()) {
            machine.device(address, value).map_err(|why| invalid(name, why))?;
            continue;
        }
        let global = program.global_named(name, program[function].unit);
        let address = global.and_then(|global| program.image.simulated_address(global.symbol?));
        let placed = match (index, global.zip(address)) {
            (Some(index), _) => machine
                .untyped(value)
                .and_then(|word| machine.set(program.convention.argument_word(index.into()), word)),
            (_, Some((global, address))) => machine.store(address, global.ty, value),
            _ => {
                let known = names.iter().chain(program.globals.iter().map(|global| &global.name));
                return Err(invalid(
                    name,
                    format!("this is neither an argument of `{}` nor a global", program[function].name),
                )
                .suggesting(name, known));
            }
        };
        placed.map_err(|why| invalid(name, why))?;
    }
    Ok(result_address)
}

pub fn result(machine: &mut Machine, function: FunctionId, address: Option<u32>) -> Value {
    let words = machine.program.convention.results.iter().rev();
    let bits = words.fold(0, |bits, &number| bits << 32 | u64::from(machine.register(number)));
    match (&machine.program[function].signature, address) {
        (None, _) => (bits as i32).into(),
        (Some(signature), Some(address)) => machine.fetch(address, signature.result),
        (Some(signature), None) if machine.program.types.is_aggregate(signature.result) => {
            let copy = machine.memory.allocate(8).and_then(|copy| machine.memory.write(copy, 8, bits).map(|()| copy));
            copy.map_or(Value::Null, |copy| machine.fetch(copy, signature.result))
        }
        (Some(signature), None) => machine.decode(signature.result, bits),
    }
}

fn integer(value: &Value, (least, greatest): (i128, i128)) -> Result<u64, String> {
    let number = value.as_number().and_then(|number| number.as_i128()).or(value.as_bool().map(i128::from));
    let number = number.ok_or_else(|| format!("expected an integer, found {value}"))?;
    if (least..=greatest).contains(&number) {
        Ok(number as u64)
    } else {
        Err(format!("{number} is outside {least}..{greatest}"))
    }
}

/// Bit patterns are often written with the other sign, so both are taken.
fn either_sign(bits: u32) -> (i128, i128) {
    (Width { bits, signed: true }.range().0, Width { bits, signed: false }.range().1)
}

impl Machine<'_> {
    fn result_space(&mut self, signature: &Signature) -> Result<Option<u32>, String> {
        let Some(word) = signature.result_address else { return Ok(None) };
        let address = self.memory.allocate(self.program.types.bytes(signature.result).into())?;
        self.set(word, address).map(|()| Some(address))
    }

    fn words(&mut self, &Parameter { ty, by_address, .. }: &Parameter, value: &Value) -> Result<Vec<u32>, String> {
        let types = &self.program.types;
        if !by_address && !types.is_aggregate(ty) {
            return self.scalar(ty, value).map(|bits| vec![bits as u32, (bits >> 32) as u32]);
        }
        let address = self.boxed(ty, value)?;
        let word = |offset| self.memory.read(address + offset, 4).map(|bits| bits as u32);
        if by_address { Ok(vec![address]) } else { (0..types.bytes(ty)).step_by(4).map(word).collect() }
    }

    /// What a device's reads give in turn.
    fn device(&mut self, address: u32, value: &Value) -> Result<(), String> {
        if !self.memory.is_device(address) {
            return Err("this address is not that of a device".into());
        }
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let words = values.iter().map(|value| integer(value, either_sign(32)).map(|bits| bits as u32));
        self.memory.devices.insert(address, words.collect::<Result<_, _>>()?);
        Ok(())
    }

    fn boxed(&mut self, ty: TypeId, value: &Value) -> Result<u32, String> {
        let address = self.memory.allocate(self.program.types.bytes(ty).into())?;
        self.store(address, ty, value).map(|()| address)
    }

    /// A word, or the address of words or of a string.
    fn untyped(&mut self, value: &Value) -> Result<u32, String> {
        let (bytes, items) = match value {
            Value::Array(items) => (4, items.iter().map(|item| self.untyped(item)).collect::<Result<Vec<_>, _>>()?),
            Value::String(text) => (1, text.bytes().map(u32::from).collect()),
            _ => return Ok(integer(value, either_sign(32))? as u32),
        };
        let address = self.memory.allocate(u64::from(bytes) * (items.len() as u64 + 1))?;
        (0..).zip(items).try_for_each(|(at, item)| self.memory.write(address + at * bytes, bytes, item.into()))?;
        Ok(address)
    }

    /// The bits of a value that is not an array or a structure, extended to 64.
    fn scalar(&mut self, ty: TypeId, value: &Value) -> Result<u64, String> {
        let types = &self.program.types;
        let float = || value.as_f64().ok_or_else(|| format!("expected a number, found {value}"));
        match (&types[ty], value) {
            (Type::Integer(width), _) => Ok(width.wrap(integer(value, either_sign(width.bits))?.into()) as u64),
            (Type::Boolean, _) => integer(value, (0, 1)),
            (Type::Float { bytes: 4 }, _) => Ok((float()? as f32).to_bits().into()),
            (Type::Float { .. }, _) => Ok(float()?.to_bits()),
            (Type::Pointer(_), Value::Null) => Ok(0),
            (Type::Pointer(_), Value::Number(_)) => integer(value, either_sign(32)),
            (Type::Pointer(to), Value::String(name)) if types[*to] == Type::Function => {
                let address = self.program.function_named(name, None).and_then(|id| self.program[id].address);
                address.map(u64::from).ok_or_else(|| format!("there is no function `{name}` with a body"))
            }
            (Type::Pointer(to), _) if types.bytes(*to) == 0 => self.untyped(value).map(u64::from),
            (Type::Pointer(to), Value::Object(_)) => self.boxed(*to, value).map(u64::from),
            (Type::Pointer(to), _) => {
                // One more element, of zeros, ends a string.
                let items = elements(value)?;
                let address = self.memory.allocate(u64::from(types.bytes(*to)) * (items.len() as u64 + 1))?;
                self.store_all(address, *to, &items).map(|()| address.into())
            }
            _ => Err("a value of this type cannot be given".into()),
        }
    }

    fn store_all(&mut self, address: u32, element: TypeId, items: &[Value]) -> Result<(), String> {
        let stride = self.program.types.bytes(element);
        (0u32..)
            .zip(items)
            .try_for_each(|(at, item)| self.store(address.wrapping_add(at.wrapping_mul(stride)), element, item))
    }

    fn store(&mut self, address: u32, ty: TypeId, value: &Value) -> Result<(), String> {
        let types = &self.program.types;
        match &types[ty] {
            Type::Array { element, length } => match elements(value)? {
                items if length.is_some_and(|length| items.len() <= length as usize) => {
                    self.store_all(address, *element, &items)
                }
                items => Err(format!("{} elements are too many for an array of {}", items.len(), length.unwrap_or(0))),
            },
            Type::Record { fields, .. } => {
                let given =
                    value.as_object().ok_or_else(|| format!("expected an object for a structure, found {value}"))?;
                given.iter().try_for_each(|(name, value)| {
                    let field = fields
                        .iter()
                        .find(|field| field.name == *name)
                        .ok_or_else(|| format!("the structure has no field `{name}`"))?;
                    self.store(address.wrapping_add(field.offset), field.ty, value)
                })
            }
            _ => {
                let bits = self.scalar(ty, value)?;
                self.memory.write(address, types.bytes(ty), bits)
            }
        }
    }

    fn decode(&self, ty: TypeId, bits: u64) -> Value {
        let types = &self.program.types;
        match (&types[ty], types.width(ty)) {
            (Type::Float { bytes: 4 }, _) => f32::from_bits(bits as u32).into(),
            (Type::Float { .. }, _) => f64::from_bits(bits).into(),
            (_, Some(width)) if width.signed => (width.wrap(bits.into()) as i64).into(),
            (_, Some(width)) => (width.wrap(bits.into()) as u64).into(),
            _ => Value::Null,
        }
    }

    fn fetch(&self, address: u32, ty: TypeId) -> Value {
        let types = &self.program.types;
        match &types[ty] {
            Type::Array { element, length } => (0..length.unwrap_or(0))
                .map(|at| self.fetch(address.wrapping_add(at.wrapping_mul(types.bytes(*element))), *element))
                .collect(),
            // XC's multiple results are a list.
            Type::Record { fields, .. } if fields.last().is_some_and(|last| last.name == "__count") => fields
                [..fields.len() - 1]
                .iter()
                .map(|field| self.fetch(address.wrapping_add(field.offset), field.ty))
                .collect(),
            Type::Record { fields, .. } => Value::Object(
                fields
                    .iter()
                    .map(|field| (field.name.clone(), self.fetch(address.wrapping_add(field.offset), field.ty)))
                    .collect(),
            ),
            _ => self.memory.read(address, types.bytes(ty).min(8)).map_or(Value::Null, |bits| self.decode(ty, bits)),
        }
    }
}

fn elements(value: &Value) -> Result<Vec<Value>, String> {
    match value {
        Value::Array(items) => Ok(items.clone()),
        Value::String(text) => Ok(text.bytes().map(Value::from).collect()),
        _ => Err(format!("expected an array or a string, found {value}")),
    }
}
