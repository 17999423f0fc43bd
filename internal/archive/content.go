package archive

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

// content is what has been found in a message.
type content struct {
	text     string
	files    []model.FileContent
	results  []string // of tools
	internal bool     // it has reasoning, or calls of tools
	others   int      // parts that are of no use to Parley
}

var (
	textTypes    = strings.Fields("text inputtext outputtext plaintext markdown refusal audiotranscription")
	textPaths    = strings.Fields("text text.value value content body refusal")
	resultType   = regexp.MustCompile(`toolresult|functionresponse`)
	internalType = regexp.MustCompile(`reason|think|thought|tool|function|mcp|executablecode|codeexecution`)
	// bytesPaths are where OpenAI, the AI SDK, Anthropic, Gemini and LangChain put an inline file.
	bytesPaths = strings.Fields("image_url.url image_url url image data base64 file.file_data file_data source.data inlineData.data inline_data.data input_audio.data")
	dataURL    = regexp.MustCompile(`^data:[^,]{0,200};base64,`)
)

// readContent reads the member of the nth message that has this key. A list of parts that holds more than text is also kept
// for the metadata, less the bytes of its files.
func (r *record) readContent(n int, o *object, key string, c *content) {
	name := o.members[o.find(key)].key
	value := o.take(key)
	switch {
	case isNumber(value):
		c.text = value.Raw
		return
	case isString(value) || isEmpty(value):
		c.text = value.Str
		return
	}
	parts := value
	if value.Get("parts").IsArray() {
		parts = value.Get("parts")
	} else if !value.IsArray() {
		parts = gjson.Parse("[" + value.Raw + "]")
	}
	var texts, kept []string
	onlyText := true
	parts.ForEach(func(_, part gjson.Result) bool {
		text, raw, plain := r.readPart(n, part, c)
		if kept, onlyText = append(kept, raw), onlyText && plain; text != "" {
			texts = append(texts, text)
		}
		return true
	})
	if c.text = strings.Join(texts, "\n"); c.files != nil {
		value = gjson.Parse("[" + strings.Join(kept, ",") + "]")
	}
	if !onlyText {
		o.members = append(o.members, member{name, value, key})
	}
}

// readPart returns the text that a part shows, the part as it is to be kept, and whether there is no more to it than that text.
func (r *record) readPart(n int, part gjson.Result, c *content) (text, raw string, plain bool) {
	if !part.IsObject() {
		return part.Str, part.Raw, isString(part) || part.Type == gjson.Null
	}
	o := r.object("", part)
	o.members = slices.DeleteFunc(o.members, func(m member) bool { return m.value.Type == gjson.Null }) // an SDK may write each key that a part can have
	named := cmp.Or(o.take("type").Str, o.take("contentType").Str)
	kind := fold(named)
	if kind == "" && o.find("text") < 0 && len(o.members) > 0 && o.members[0].value.IsObject() { // Gemini says it with the key
		kind = o.members[0].folded
	}
	switch {
	case kind == "stepstart":
		return "", part.Raw, true
	case resultType.MatchString(kind) || o.find("functionResponse") >= 0:
		c.results, c.internal = append(c.results, resultOf(part)), true
	case internalType.MatchString(kind) || o.find("functionCall") >= 0 || o.peek("thought").Bool() || o.isPrivate():
		c.internal = true
	default:
		if i := slices.IndexFunc(textPaths, func(path string) bool { return isString(part.Get(path)) }); i >= 0 && (kind == "" || slices.Contains(textTypes, kind)) {
			return part.Get(textPaths[i]).Str, part.Raw, len(o.members) == 1 && isString(o.members[0].value)
		}
		if raw, found := c.takeFile(part); found {
			r.warn(n, "has an inline picture or document, which became a file")
			return "", raw, false
		}
		if kind != "" { // and so it is known what it is
			c.others++
		}
		r.warn(n, fmt.Sprintf("has a part that is neither text nor an inline file, which is kept only in its metadata (found %.40s)", cmp.Or(named, kind, "the keys "+listing(o.keys()))))
	}
	return "", part.Raw, false
}

func resultOf(part gjson.Result) string {
	found := part.Get("[content,output.value,output,result,functionResponse.response,function_response.response]").Array()
	result := append(slices.DeleteFunc(found, func(v gjson.Result) bool { return v.Type == gjson.Null }), gjson.Result{})[0]
	if texts := result.Get("#.text"); result.IsArray() && !isEmpty(texts) {
		return strings.Join(each(texts.Array(), gjson.Result.String), "\n")
	} else if result.IsArray() && result.Get(`#(type=="image")`).Exists() {
		return ""
	}
	return result.String()
}

// takeFile makes a file of the bytes in a part, and returns the part with the file's name in their place.
func (c *content) takeFile(part gjson.Result) (raw string, found bool) {
	for _, path := range bytesPaths {
		value := part.Get(path)
		prefix := dataURL.FindString(value.Str)
		isBare := !strings.Contains(path, "url") && part.Get("source.type").Str != "text" && part.Get("source_type").Str != "text" && !strings.HasPrefix(part.Get("type").Str, "data")
		if prefix == "" && !isBare {
			continue
		}
		bytes, err := base64.RawStdEncoding.DecodeString(strings.NewReplacer("-", "+", "_", "/", "=", "").Replace(value.Str[len(prefix):]))
		if err != nil || len(bytes) == 0 {
			continue
		}
		name := part.Get("[filename,file.filename,name,title].0").Str
		if strings.TrimSpace(name) == "" || len(name) > 200 {
			mediaType, _, _ := strings.Cut(http.DetectContentType(bytes), ";")
			name = fmt.Sprintf("file-%d%s", len(c.files)+1, extensions[mediaType])
		}
		c.files = append(c.files, fileOf(name, string(bytes)))
		quoted, _ := model.EncodeJSON("attachment:" + name) // of a string
		return strings.Replace(part.Raw, value.Raw, string(quoted), 1), true
	}
	return "", false
}

var extensions = map[string]string{
	"image/png": ".png", "image/jpeg": ".jpg", "image/gif": ".gif", "image/webp": ".webp", "application/pdf": ".pdf", "audio/wave": ".wav", "audio/mpeg": ".mp3",
}

func each[T, V any](items []T, value func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}
